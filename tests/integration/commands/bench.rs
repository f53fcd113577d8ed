//! `bench`, in short runs. Nothing here depends on how fast they are.

use serde_json::Value;

use crate::harness::marks::Clearinghouse;
use crate::harness::*;

fn arguments(line: &str) -> Vec<&str> {
    let always = ["bench", "--warm-up", "0s"];
    always.into_iter().chain(line.split(' ')).collect()
}

fn count(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

fn domains(cluster: &Cluster) -> u64 {
    count(&cluster.json(&["verify"])["domains"])
}

#[track_caller]
fn assert_clean(figures: &Value) {
    let read_back = &figures["read_back"];
    assert!(count(&read_back["sampled"]) > 0, "{read_back}");
    assert_eq!(read_back["intact"], read_back["sampled"]);
    for workload in figures["workloads"].as_array().unwrap() {
        let (name, refusals) = (&workload["workload"], &workload["first_refusals"]);
        let expected = if name == "drop-catch" {
            vec!["2302"]
        } else {
            vec![]
        };
        assert_eq!(
            Vec::from_iter(refusals.as_object().unwrap().keys()),
            expected,
            "{name}: {refusals}"
        );
    }
}

#[test]
fn the_bench_counts_no_more_creates_than_the_registry_holds() {
    let cluster = Cluster::of(1).patient().start();
    let figures = cluster.json(&[
        "bench",
        "create",
        "--connections",
        "2",
        "--duration",
        "3s",
        "--warm-up",
        "0s",
    ]);
    let counted = figures["workloads"][0]["succeeded"].as_u64().unwrap();
    let held = cluster.json(&["verify"])["domains"].as_u64().unwrap();
    // The set-up makes one, and each connection may have had one in flight at the end.
    assert!(
        counted > 0 && (counted + 1..=counted + 3).contains(&held),
        "{held}: {figures}"
    );
    assert_eq!(
        figures["read_back"]["intact"],
        figures["read_back"]["sampled"]
    );
}

#[test]
fn checks_infos_updates_and_registrations_are_all_accepted_and_plotted() {
    let cluster = Cluster::of(1).patient().start();
    let page = cluster.site.write("report.html", "");
    let line = "check info update register --connections 3 --duration 2s --stock 10 --idle 4";
    let figures = cluster.json(&[&arguments(line)[..], &["--html", &page]].concat());
    assert_clean(&figures);
    assert_eq!(
        figures["idle"],
        serde_json::json!({ "opened": 4, "alive": 4 })
    );

    let workload = &figures["workloads"][0];
    let series = workload["series"].as_array().unwrap();
    let plotted: f64 = series
        .iter()
        .map(|point| point["per_second"].as_f64().unwrap() / 10.0)
        .sum();
    assert_eq!(
        (series.len(), plotted.round() as u64),
        (20, count(&workload["succeeded"]))
    );
    assert_eq!(
        std::fs::read_to_string(page)
            .unwrap()
            .matches("<svg")
            .count(),
        8
    );
}

#[test]
fn every_command_of_the_mix_is_accepted() {
    let cluster = Cluster::of(1).patient().start();
    // A slow machine may need longer to get to a delete.
    let complete = ["2s", "10s", "60s"].into_iter().any(|duration| {
        let line = format!("mixed --connections 8 --stock 10 --duration {duration}");
        let figures = cluster.json(&arguments(&line));
        assert_clean(&figures);
        figures["workloads"][0]["commands"]
            .as_object()
            .unwrap()
            .len()
            == 9
    });
    assert!(complete);
}

#[test]
fn hosts_and_contacts_are_read_and_two_registrars_ask_for_each_others_domains() {
    let cluster = Cluster::of(1).patient().start();
    let line = "host-info contact-info transfer --connections 4 --duration 2s --stock 8";
    let figures = cluster.json(&arguments(line));
    assert_clean(&figures);
    let commands = &figures["workloads"][2]["commands"];
    assert!(
        count(&commands["transfer"]["codes"]["1001"]) > 0,
        "{commands}"
    );
    let report = cluster.json(&["verify"]);
    // The stock, one for every second host and contact, and those that are asked for.
    let counts = ["domains", "hosts", "contacts"].map(|kind| count(&report[kind]));
    assert_eq!(counts, [8 + 4 + 4 + 8, 8 + 2 * 2, 8 + 2 * 3]);
}

#[test]
fn a_zone_that_locks_new_domains_fails_the_transfers_and_not_the_mix() {
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_zone("name = 'example'\ntransfers.lock_after_create = '60d'");
    let figures = cluster.json(&arguments("mixed --connections 2 --stock 2 --duration 1s"));
    assert_clean(&figures);
    let why = figures["workloads"][0]["why_no_transfers"]
        .as_str()
        .unwrap();
    assert!(why.contains("lock_after_create"), "{why}");
    cluster
        .try_run(&arguments("transfer --connections 2 --stock 2"))
        .fails_with("a new domain cannot be transferred");
}

#[test]
fn the_winners_of_a_drop_catch_are_the_domains_that_the_registry_holds() {
    let cluster = Cluster::of(1).patient().start();
    let figures = cluster.json(&arguments("drop-catch --connections 6 --duration 1s"));
    assert_clean(&figures);
    let contest = &figures["workloads"][0]["drop_catch"];
    let [a, b] = &contest["registrars"].as_array().unwrap()[..] else {
        panic!("{contest}");
    };
    assert_eq!(
        (count(&a["connections"]), &b["registrar"]),
        (3, &"reg-b".into())
    );
    assert_eq!(
        count(&a["won"]) + count(&b["won"]),
        count(&contest["names"])
    );
    assert_eq!(domains(&cluster), count(&contest["names"]) + 1);
}

#[test]
fn a_file_names_the_rivals_on_a_given_server() {
    let cluster = Cluster::of(1).patient().start();
    let (first, rival) = (cluster.add_registrar(), cluster.add_registrar());
    let accounts = format!(
        "[[account]]\nregistrar = '{}'\ncert = '{}'\nkey = '{}'\npassword_file = '{}'",
        rival.id,
        rival.certificate.cert,
        rival.certificate.key,
        cluster.site.write("password", &rival.password),
    );
    let figures = Printed::by(
        program()
            .args(arguments("drop-catch --connections 2 --duration 1s --json"))
            .args(["--server", &cluster.nodes[0].epp, "--registrar", &first.id])
            .args([
                "--cert",
                &first.certificate.cert,
                "--key",
                &first.certificate.key,
            ])
            .args(["--accounts", &cluster.site.write("accounts.toml", accounts)])
            .arg("--ca")
            .arg(&cluster.ca)
            .env("EPPCLUSTER_PASSWORD", &first.password),
    )
    .json();
    let registrars = figures["workloads"][0]["drop_catch"]["registrars"]
        .as_array()
        .unwrap();
    let ids = registrars
        .iter()
        .map(|own| own["registrar"].as_str().unwrap());
    assert_eq!(Vec::from_iter(ids), [first.id, rival.id]);
}

#[test]
fn a_later_run_with_the_same_label_adds_only_what_the_stock_lacks() {
    let cluster = Cluster::of(1).patient().start();
    let line = |rest: &str| format!("info --connections 2 --duration 1s --label kept {rest}");
    for (stock, created) in [("--stock 5", 5), ("--stock 12", 7), ("--stock 8", 0)] {
        let figures = cluster.json(&arguments(&line(stock)));
        assert_clean(&figures);
        assert_eq!(figures["stock"]["created"], created);
    }
    assert_eq!(domains(&cluster), 12);
    cluster
        .try_run(&arguments(&line("--registrar reg-b")))
        .fails_with("another registrar's");
}

#[test]
fn a_rate_beyond_reach_accounts_for_every_command_that_was_due() {
    let cluster = Cluster::of(1).patient().start();
    let figures = cluster.json(&arguments(
        "create --connections 1 --duration 2s --rate 1000000",
    ));
    let workload = &figures["workloads"][0];
    // The set-up makes one.
    assert_eq!(
        count(&workload["unsent"]) + domains(&cluster) - 1,
        2_000_000
    );
    assert!(workload["latency_ms"]["max"].as_f64().unwrap() > 1000.0);
}

#[test]
fn a_sunrise_on_a_temporary_sandbox_needs_no_files() {
    let line = "sunrise --temporary --connections 2 --duration 2s --json";
    let figures = Printed::by(program().args(arguments(line))).json();
    assert_clean(&figures);
    assert_eq!(figures["target"], "temporary-sandbox");
    assert!(count(&figures["workloads"][0]["codes"]["1001"]) > 0);
}

#[test]
fn a_sunrise_elsewhere_needs_a_trusted_mark_and_leaves_one_application() {
    let (cluster, clearinghouse) = (Cluster::of(1).patient().start(), Clearinghouse::new());
    let mark = clearinghouse.validator(1, 2999).sign("birch");
    let mark = cluster.site.write("birch.xml", mark.xml);
    let without = arguments("sunrise --connections 2 --duration 2s");
    let with = [&without[..], &["--mark", &mark]].concat();
    cluster.try_run(&without).fails_with("give --mark");
    cluster
        .try_run(&with)
        .fails_with("no sunrise succeeded: 2306");

    cluster.import(&[("ca", &clearinghouse.ca)]);
    assert_clean(&cluster.json(&with));
    let listed = cluster.run(&["launch", "list", "sunrise.test"]);
    assert_eq!(listed.matches("birch.sunrise.test").count(), 1, "{listed}");
}
