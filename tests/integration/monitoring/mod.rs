//! The monitoring port, and the alerts, the dashboard and the manual that are shipped for it.

mod browser;
mod health;
mod metrics;
mod page;
mod prometheus;
mod scrape;
mod shipped;

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::harness::marks::*;
use crate::harness::*;

const ZONE: &str = "name = 'example'\ndns.name_servers = ['b.dns.test']";

fn shipped(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read_shipped(path: &str) -> String {
    std::fs::read_to_string(shipped(path)).unwrap()
}

fn dashboard_queries() -> Vec<String> {
    let dashboard = read_shipped("config/grafana-dashboard.json");
    let dashboard: Value = serde_json::from_str(&dashboard).unwrap();
    let panels = dashboard["panels"].as_array().unwrap().iter();
    let targets = panels.filter_map(|panel| panel["targets"].as_array());
    let query = |target: &Value| target["expr"].as_str().unwrap().to_owned();
    targets.flatten().map(query).collect()
}

/// Over the nodes that run.
fn total(cluster: &Cluster, name: &str, labels: &[&str]) -> f64 {
    let running = cluster.nodes.iter().filter(|node| node.is_running());
    running.map(|node| node.metric(name, labels)).sum()
}

/// Three nodes that have done one of everything that has a metric.
fn exercised() -> Cluster {
    let cluster = Cluster::of(3).patient().init();
    let file = cluster.site.folder.join("example.zone");
    cluster.nodes[0].append_config(&format!(
        "[[publish]]\nzone = 'example'\nfile = {file:?}\nevery = '1s'"
    ));
    cluster.start_all();
    cluster.apply_zone(ZONE);
    cluster.login("reg-a").create(Object::new_domain());
    let house = Clearinghouse::new();
    cluster.import(&[("ca", &house.ca), ("crl", &house.crl(&[]))]);
    export_all(&cluster);
    cluster
}

fn export_all(cluster: &Cluster) {
    let path = |name| cluster.site.write(name, "");
    cluster.run(&["backup", &path("backup")]);
    cluster.run(&["zone", "export", "example"]);
    cluster.run(&["escrow", "export", "example", "--out", &path("deposit")]);
}
