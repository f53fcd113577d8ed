//! The manual, the alerts and the dashboard agree with what real nodes export.

use std::collections::{BTreeMap, BTreeSet};

use super::scrape::{Shape, shapes};
use super::*;

const ALERTS: &str = "config/prometheus-alerts.yml";

fn documented() -> BTreeMap<String, Shape> {
    let row = |line: &str| match Vec::from_iter(line.split('|').map(str::trim))[..] {
        [
            "",
            name,
            kind @ ("counter" | "gauge" | "histogram"),
            labels,
            _,
            "",
        ] => {
            let labels = labels.split('`').skip(1).step_by(2).map(str::to_owned);
            let shape = Shape {
                kind: kind.to_owned(),
                labels: labels.collect(),
            };
            Some((name.trim_matches('`').to_owned(), shape))
        }
        _ => None,
    };
    let manual = read_shipped("docs/cluster/monitoring.md");
    manual.lines().filter_map(row).collect()
}

/// The metrics that queries name, without a histogram's suffix. Every selector has the job's name.
fn named_in(queries: &str) -> BTreeSet<&str> {
    let is_of_a_name = |it: char| it.is_ascii_alphanumeric() || it == '_';
    let selectors = queries.match_indices("{job=\"eppcluster\"");
    let names = selectors.filter_map(|(at, _)| queries[..at].rsplit(|it| !is_of_a_name(it)).next());
    let names = BTreeSet::from_iter(names.map(|name| name.trim_end_matches("_bucket")));

    let prefixes = [
        "backup",
        "cluster",
        "epp",
        "eppcluster",
        "escrow",
        "process",
        "rdap",
    ];
    let prefixes = [
        &prefixes[..],
        &["registry", "storage", "tls", "tmch", "zone"],
    ]
    .concat();
    for word in queries.split(|it| !is_of_a_name(it)) {
        let is_metric = word
            .split_once('_')
            .is_some_and(|(first, _)| prefixes.contains(&first));
        let has_job = names.contains(word.trim_end_matches("_bucket"));
        assert!(has_job || !is_metric, "{word} is not selected by its job");
    }
    // Prometheus makes this one itself.
    names.into_iter().filter(|name| *name != "up").collect()
}

#[test]
fn the_manual_lists_just_what_is_exported_and_alerts_and_dashboard_name_nothing_else() {
    let cluster = exercised();
    let exported = wait_for("a shard is led", || {
        Some(shapes(&cluster.nodes)).filter(|shapes| shapes.contains_key("registry_objects"))
    });
    let documented = documented();
    for name in exported.keys().chain(documented.keys()) {
        assert_eq!(exported.get(name), documented.get(name), "{name}");
    }
    for queries in [read_shipped(ALERTS), dashboard_queries().join("\n")] {
        let named = named_in(&queries);
        assert!(named.len() > 20, "{named:?}");
        for name in named {
            assert!(exported.contains_key(name), "{name} is not exported");
        }
    }
}

#[test]
fn every_counter_and_histogram_is_there_before_its_first_event() {
    let cluster = Cluster::of(3).init();
    let node = &cluster.nodes[0];
    node.append_config("[[publish]]\nzone = 'example'\nfile = 'example.zone'\nevery = '1h'");
    // Alone, it can do nothing.
    node.start();
    node.wait_logged("started");
    wait_until("the port opens", || node.get("/healthz").is_ok());
    let exported = shapes(&cluster.nodes[..1]);
    for (name, shape) in documented() {
        assert!(
            shape.kind == "gauge" || exported.contains_key(&name),
            "{name}"
        );
    }
    let failures = r#"epp_commands_total{command="create",object="domain",code="2400"} 0"#;
    assert!(node.get("/metrics").unwrap().1.contains(failures));
}

#[test]
fn every_alert_has_a_test_and_points_to_its_own_section_of_the_manual() {
    let (rules, manual) = (read_shipped(ALERTS), read_shipped("docs/alerts.md"));
    let tests = read_shipped("config/prometheus-alerts-test.yml");
    let mut names = Vec::new();
    for rule in rules.split("- alert: ").skip(1) {
        let name = rule.lines().next().unwrap();
        let link = format!("runbook: docs/alerts.md#{}\n", name.to_lowercase());
        assert!(rule.contains(&link), "{name} lacks {link}");
        let test = format!("- alertname: {name}\n");
        assert!(tests.contains(&test), "{name} has no test");
        names.push(name);
    }
    let sections = manual.lines().filter_map(|line| line.strip_prefix("### "));
    assert_eq!(names, Vec::from_iter(sections));
}
