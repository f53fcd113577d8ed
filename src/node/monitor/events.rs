//! The metrics that other modules record as things happen: their help text, and the series that
//! start at zero, so that `increase()` sees the first event.

use std::time::Duration;

use anyhow::Result;
use eppcluster_epp::service;
use eppcluster_registry::types::result_code::ResultCode;
use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};

/// The upper bounds of every histogram's buckets.
pub const SECONDS: [f64; 15] = [
    0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0,
];
pub const COMMANDS: &str = "epp_commands_total";
pub const COMMAND_DURATION: &str = "epp_command_duration_seconds";
/// The answers by which the server says that it, and not the command, has failed.
pub const FAILURES: [ResultCode; 2] = [ResultCode::Failed, ResultCode::FailedClosing];

#[derive(Clone)]
pub struct Events(PrometheusHandle);

impl Events {
    /// Call this before anything records a metric.
    pub fn install() -> Result<Self> {
        let recorder = PrometheusBuilder::new()
            .set_buckets(&SECONDS)?
            .install_recorder()?;
        declare_commands();
        declare_ports();
        declare_store();
        declare_exports();
        Ok(Self(recorder))
    }

    pub(super) fn render(&self) -> String {
        self.0.render()
    }

    /// Samples pile up until they are counted into their buckets.
    pub(super) async fn keep_up(self) {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            self.0.run_upkeep();
        }
    }
}

fn declare_commands() {
    describe_counter!(COMMANDS, "EPP commands answered, by result code.");
    describe_histogram!(
        COMMAND_DURATION,
        "Time from a command's frame to its reply."
    );
    let mappings = service::all().filter(|(_, definition)| definition.is_mapping());
    let of_objects = mappings.flat_map(|(_, definition)| {
        ["check", "info", "create", "update", "delete"].map(|command| (command, definition.prefix))
    });
    let others = [
        ("renew", "domain"),
        ("transfer", "domain"),
        ("transfer", "contact"),
        ("login", "none"),
        ("poll", "none"),
    ];
    for (command, object) in of_objects.chain(others) {
        let _ = histogram!(COMMAND_DURATION, "command" => command, "object" => object);
        for code in FAILURES.into_iter().chain([ResultCode::Success]) {
            counter!(COMMANDS, "command" => command, "object" => object, "code" => code.digits())
                .increment(0);
        }
    }
    declare_gauge(
        "epp_commands_in_flight",
        "Commands that this node has sent to shards, and awaits.",
    );
}

fn declare_ports() {
    declare_gauge("epp_connections", "Open connections to the EPP port.");
    declare_counter(
        "epp_connections_refused_total",
        "Connections that were not greeted.",
        "cause",
        &[
            "node_full",
            "handshakes",
            "tls",
            "timeout",
            "access",
            "proxy",
        ],
    );
    declare_counter(
        "epp_logins_refused_total",
        "Logins that were refused.",
        "cause",
        &[
            "certificate",
            "address",
            "suspended",
            "password",
            "sessions",
        ],
    );
    declare_counter(
        "rdap_requests_total",
        "RDAP requests answered, by HTTP status.",
        "status",
        &["200", "400", "404", "405", "429", "501", "503"],
    );
}

fn declare_store() {
    declare_histogram(
        "cluster_log_sync_seconds",
        "Time to write and sync a batch of the Raft log.",
    );
    declare_histogram(
        "cluster_state_flush_seconds",
        "Time to write a batch of applied records to the state folder.",
    );
    declare_lone_counter(
        "cluster_elections_won_total",
        "Times that this node has come to lead a shard.",
    );
    declare_counter(
        "cluster_snapshots_total",
        "Snapshots taken, and installed from other nodes.",
        "event",
        &["taken", "installed"],
    );
    declare_lone_counter(
        "registry_actor_hits_total",
        "Commands that found the actor of their object alive.",
    );
    declare_lone_counter(
        "registry_actor_misses_total",
        "Commands that had to start the actor of a stored object.",
    );
    let name = "cluster_transactions_total";
    describe_counter!(name, "Transactions that this node has run as a leader.");
    for shards in ["one", "several"] {
        for outcome in ["committed", "read", "retried", "failed"] {
            counter!(name, "shards" => shards, "outcome" => outcome).increment(0);
        }
    }
}

fn declare_exports() {
    declare_lone_counter(
        "backup_failures_total",
        "Backups that this node began and could not finish.",
    );
    // Each zone's publisher starts its own series.
    describe_counter!(
        "zone_publish_failures_total",
        "Times that this node could not, or would not, publish the zone."
    );
}

fn declare_counter(
    name: &'static str,
    help: &'static str,
    label: &'static str,
    keys: &[&'static str],
) {
    describe_counter!(name, help);
    for key in keys {
        counter!(name, label => *key).increment(0);
    }
}

fn declare_lone_counter(name: &'static str, help: &'static str) {
    describe_counter!(name, help);
    counter!(name).increment(0);
}

fn declare_gauge(name: &'static str, help: &'static str) {
    describe_gauge!(name, help);
    gauge!(name).set(0);
}

fn declare_histogram(name: &'static str, help: &'static str) {
    describe_histogram!(name, help);
    let _ = histogram!(name);
}
