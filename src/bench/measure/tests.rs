//! Reports made from tallies: their verdicts, their words and their pages.

use std::time::Duration;

use eppcluster_epp::xml::namespace::EPP;
use tokio::time::Instant;

use super::tally::Tally;
use crate::bench::options::names::Label;
use crate::bench::options::schedule::Timing;
use crate::bench::options::{Verb, Workload};
use crate::bench::report::*;
use crate::bench::target::worker::Answer;
use crate::client::reply::Code;

/// A run in which `replies` of one code arrive evenly.
fn report(seconds: u64, replies: u32, code: Code, message: &str) -> Report {
    let (began, duration) = (Instant::now(), Duration::from_secs(seconds));
    let timing = Timing {
        warm_up: Duration::ZERO,
        duration,
        rate: None,
    };
    let body = bytes::Bytes::from(format!(
        "<epp xmlns='{EPP}'><response><result code='{code}'><msg>{message}</msg></result></response></epp>"
    ));
    let mut tally = Tally::new(began, timing).unwrap();
    for turn in 0..replies {
        let (at, body) = (began + duration / replies * turn, body.clone());
        tally.record(Verb::Create, began..began, Answer { code, body, at });
    }
    Report {
        target: Source::Servers,
        servers: vec!["epp.example".parse().unwrap()],
        zone: "example".parse().unwrap(),
        label: Label::random(),
        connections: 1,
        rate: None,
        duration_seconds: duration.as_secs_f64(),
        warm_up_seconds: 0.0,
        stock: Stock::default(),
        idle: None,
        read_back: ReadBack::default(),
        workloads: vec![tally.measurement(Workload::Create, 0)],
    }
}

#[test]
fn a_run_fails_on_no_success_a_spoilt_race_or_a_missing_domain() {
    let failure = |report: &Report| report.verdict().unwrap_err().to_string();
    let refused = report(1, 5, Code::FAILED, "Busy");
    assert_eq!(failure(&refused), "no create succeeded: 2400 Busy");

    let mut good = report(1, 5, Code::COMPLETED, "Done");
    assert!(good.verdict().is_ok());
    good.read_back.first_failure = Some("gone".to_owned());
    assert!(failure(&good).ends_with("read back: gone"));
    good.workloads[0].drop_catch = Some(Contest {
        one_winner: 4,
        first_failure: Some("two winners".to_owned()),
        ..Contest::default()
    });
    assert!(failure(&good).ends_with("failed: two winners"));
}

#[test]
fn commands_that_were_never_sent_are_mentioned() {
    let mut report = report(1, 5, Code::COMPLETED, "Done");
    report.workloads[0].unsent = 7;
    assert!(report.remarks()[0].starts_with("create: 7 commands were due but never sent"));
}

#[test]
fn a_servers_words_cannot_add_markup_or_bulk_to_the_page() {
    let message = format!("&lt;script>&amp;\u{202e}{}", "x".repeat(100_000));
    let page = report(1, 5, Code::FAILED, &message).html();
    assert!(page.contains("&lt;script&gt;&amp;\\u{202e}xxx"));
    assert!(!page.contains("<script") && page.len() < 20_000);
}

#[test]
fn a_page_is_small_and_has_only_real_numbers_whatever_the_run() {
    for (seconds, replies) in [(1, 0), (1, 1), (7 * 24 * 3600, 5000)] {
        let page = report(seconds, replies, Code::COMPLETED, "Done").html();
        assert_eq!(page.matches("<svg").count(), 2);
        assert!(page.len() < 100_000, "{}", page.len());
        assert!(!page.contains("NaN") && !page.contains("inf"));
    }
}
