//! Nodes whose wall clocks are wrong, by libfaketime.

use std::fs;

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

use super::rig::{Load, settle, verify};
use crate::harness::{Cluster, Node, Object, Reply, wait_for, wait_until};

const TOLERANCE: SignedDuration = SignedDuration::from_secs(5);
const DAY: i64 = 86_400;
/// Enough for each shard to have some.
const EACH: usize = 30;

/// The nodes read their clocks' offsets from files.
fn with_false_clocks() -> Cluster {
    let library = format!(
        "/usr/lib/{}-linux-gnu/faketime/libfaketimeMT.so.1",
        std::env::consts::ARCH
    );
    assert!(fs::exists(&library).unwrap(), "{library} is not installed");
    let mut cluster = Cluster::of(3).patient().init();
    for node in &mut cluster.nodes {
        set_clock(node, 0);
        node.environment = vec![
            ("LD_PRELOAD", library.clone()),
            (
                "FAKETIME_TIMESTAMP_FILE",
                node.config.with_file_name("clock").display().to_string(),
            ),
            ("FAKETIME_CACHE_DURATION", "1".to_owned()),
            ("FAKETIME_DONT_FAKE_MONOTONIC", "1".to_owned()),
        ];
    }
    cluster.start_all();
    cluster
}

fn set_clock(node: &Node, days: i64) {
    let [new, file] = ["clock.new", "clock"].map(|name| node.config.with_file_name(name));
    fs::write(&new, format!("{days:+}d")).unwrap();
    fs::rename(new, file).unwrap();
}

#[track_caller]
fn wait_warned(cluster: &Cluster, words: &str) {
    wait_until(words, || {
        cluster
            .try_run(&["cluster", "status"])
            .stdout
            .contains(words)
    });
}

fn wait_unwarned(cluster: &Cluster) {
    wait_until("no warning is left", || {
        cluster
            .try_run(&["cluster", "status", "--json"])
            .stdout
            .contains(r#""warnings": []"#)
    });
}

#[track_caller]
fn require_dated(days: i64, ask: impl FnOnce() -> Timestamp) {
    let ahead = SignedDuration::from_secs(days * DAY);
    let (before, date) = (Timestamp::now(), ask());
    assert!(
        (before - TOLERANCE..=Timestamp::now() + TOLERANCE).contains(&(date - ahead)),
        "{date} at {before}"
    );
}

/// Greetings, RDAP and creates, through every node.
fn require_dates(cluster: &Cluster, days: i64) {
    for (index, node) in cluster.nodes.iter().enumerate() {
        let registrar = cluster.registrar("reg-a");
        require_dated(days, || {
            cluster.connect(index, registrar).greeting.time("svDate")
        });
        let (mut client, domains) = (
            cluster.login_at(index, registrar),
            [(); EACH / 3].map(|()| Object::new_domain()),
        );
        for domain in &domains {
            require_dated(days, || {
                client.send(domain.create()).expect(1000).time("crDate")
            });
        }
        require_dated(days, || {
            let (_, body) =
                crate::harness::http(&node.rdap, "GET", &format!("/domain/{}", domains[0]))
                    .unwrap();
            let answer: Value = serde_json::from_str(&body).unwrap();
            answer["events"].as_array().unwrap().last().unwrap()["eventDate"]
                .as_str()
                .unwrap()
                .parse()
                .unwrap()
        });
    }
}

/// Domains that wait for their purge, for a transfer and for their renewal.
fn waiting(cluster: &Cluster) -> Vec<Object> {
    let zone = cluster.add_zone("life_cycle.add_grace = '0d'\ntransfers.lock_after_create = '0d'");
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login_fresh());
    let domains = Vec::from_iter((0..3 * EACH).map(|_| a.create(Object::new_domain_in(&zone))));
    for three in domains.chunks(3) {
        a.send(three[0].delete()).expect(1001);
        b.send(three[1].request_transfer()).expect(1001);
    }
    domains
}

fn infos(cluster: &Cluster, domains: &[Object]) -> Vec<String> {
    let mut client = cluster.login("reg-a");
    domains
        .iter()
        .map(|domain| client.info(domain).data())
        .collect()
}

/// In `zone`, the registry approves a transfer after a second.
fn require_timers_to_fire(cluster: &Cluster, zone: &str) {
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login_fresh());
    for _ in 0..EACH {
        b.send(a.create(Object::new_domain_in(zone)).request_transfer())
            .expect(1001);
    }
    let mut approvals: Vec<Reply> = Vec::new();
    wait_until("each transfer is approved", || {
        approvals.extend(b.take_messages());
        approvals.len() == EACH
    });
    for approval in approvals {
        assert_eq!(
            approval
                .time("acDate")
                .duration_since(approval.time("reDate"))
                .as_secs(),
            1
        );
    }
}

#[test]
#[ignore = "needs libfaketime"]
fn one_clock_400_days_off_changes_nothing_and_is_named() {
    let cluster = with_false_clocks();
    let quick = cluster.add_zone("transfers = { lock_after_create = '0d', approve_after = '1s' }");
    let domains = waiting(&cluster);
    let (before, load) = (infos(&cluster, &domains), Load::start(&cluster, 1, 3));

    for case in 0..12 {
        let (index, (days, side), is_at_start) = (
            case % 3,
            [(400, "ahead"), (-400, "behind")][case % 2],
            case < 6,
        );
        let node = &cluster.nodes[index];
        if is_at_start {
            assert!(node.terminate().success());
        }
        set_clock(node, days);
        cluster.start_all();
        wait_warned(
            &cluster,
            &format!("The clock of node {} is 400 days {side}", index + 1),
        );
        settle(&cluster);
        assert_eq!(
            (node.metric("cluster_clock_offset_seconds", &[]) / DAY as f64).round(),
            days as f64
        );

        require_dates(&cluster, 0);
        require_timers_to_fire(&cluster, &quick);
        assert_eq!(infos(&cluster, &domains), before);
        for (other, tally) in load.take_tallies().iter().enumerate() {
            assert!(
                tally.errors() == 0 || is_at_start && other == index,
                "node {}: {tally:?}",
                other + 1
            );
        }
        set_clock(node, 0);
        wait_unwarned(&cluster);
    }
    load.stop().check(&cluster);
    verify(&cluster);
}

#[test]
#[ignore = "needs libfaketime"]
fn a_jump_of_all_clocks_waits_for_an_operator_who_can_take_it_back() {
    let cluster = with_false_clocks();
    let domains = waiting(&cluster);
    let before = infos(&cluster, &domains);
    cluster
        .try_run(&["clock", "accept"])
        .fails_with("nothing to accept");
    let jump_to = |days, words: &str| {
        cluster.nodes.iter().for_each(|node| set_clock(node, days));
        wait_warned(
            &cluster,
            &format!("Most clocks have jumped 400 days {words}"),
        );
    };

    jump_to(400, "ahead");
    wait_until("the metric shows it", || {
        cluster.nodes[1].metric("cluster_clock_jump_seconds", &[]) > 399.0 * DAY as f64
    });
    require_dates(&cluster, 0);
    cluster.kill_all();
    cluster.start_all();
    require_dates(&cluster, 0);
    assert_eq!(infos(&cluster, &domains), before);

    cluster.run(&["clock", "accept"]);
    require_dates(&cluster, 400);
    cluster.login("reg-a").send(domains[0].info()).expect(2303);

    jump_to(0, "behind");
    cluster.run(&["clock", "accept"]);
    wait_warned(&cluster, "The time of shard 1 is 400 days ahead");
    wait_for("the metric shows it", || {
        cluster
            .nodes
            .iter()
            .find(|node| node.metric("cluster_shard_time_ahead_seconds", &["shard=\"1\""]) > 0.0)
    });
    assert!(
        cluster
            .run(&["clock", "rewind"])
            .contains("Shard 1 went back by 400 days.")
    );
    wait_unwarned(&cluster);
    require_dates(&cluster, 0);
    assert_eq!(
        cluster.run(&["clock", "rewind"]),
        "No shard's time is ahead.\n"
    );
    verify(&cluster);
}
