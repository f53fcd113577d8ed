//! The monitoring port: `/metrics` for Prometheus, `/healthz` and `/readyz`.

use std::time::Duration;

use anyhow::Result;

use hyper::{Method, StatusCode};
use metrics::{describe_counter, describe_gauge, describe_histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tokio::net::TcpListener;

use crate::actors::Dispatcher;
use crate::http::{self, Response};
use crate::tmch;

const SECONDS: [f64; 15] = [
    0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0,
];

/// Call this before anything records a metric.
pub fn install() -> Result<PrometheusHandle> {
    let recorder = PrometheusBuilder::new()
        .set_buckets(&SECONDS)?
        .install_recorder()?;
    describe_counter!(
        "epp_commands_total",
        "EPP commands answered, by result code."
    );
    describe_histogram!(
        "epp_command_duration_seconds",
        "Time from a command's frame to its reply."
    );
    describe_gauge!("epp_connections", "Open connections to the EPP port.");
    describe_counter!(
        "epp_connections_refused_total",
        "Connections that were not greeted."
    );
    describe_histogram!(
        "cluster_log_sync_seconds",
        "Time to write and sync a batch of the Raft log."
    );
    describe_counter!(
        "cluster_elections_won_total",
        "Times that this node has come to lead a shard."
    );
    describe_counter!(
        "cluster_snapshots_total",
        "Snapshots taken, and installed from other nodes."
    );
    describe_gauge!(
        "tmch_list_stale",
        "1 if this list of the Trademark Clearinghouse is due to be imported again."
    );
    describe_counter!(
        "rdap_requests_total",
        "RDAP requests answered, by HTTP status."
    );
    describe_gauge!(
        "zone_published_timestamp_seconds",
        "When this node last published the zone."
    );
    describe_counter!(
        "zone_publish_failures_total",
        "Times that this node could not, or would not, publish the zone."
    );
    Ok(recorder)
}

pub async fn serve(listener: TcpListener, dispatcher: Dispatcher, recorder: PrometheusHandle) {
    // Samples pile up until they are counted into their buckets.
    let upkeep = recorder.clone();
    actix_rt::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            upkeep.run_upkeep();
        }
    });
    let connected = |socket, _| {
        let (dispatcher, recorder) = (dispatcher.clone(), recorder.clone());
        http::converse(socket, async move |request| {
            answer(
                request.method(),
                request.uri().path(),
                &dispatcher,
                &recorder,
            )
        })
    };
    http::accept(listener, connected).await;
}

fn answer(
    method: &Method,
    path: &str,
    Dispatcher { node, catalog }: &Dispatcher,
    recorder: &PrometheusHandle,
) -> Response {
    match path {
        _ if method != Method::GET && method != Method::HEAD => {
            http::text(StatusCode::METHOD_NOT_ALLOWED, "this port is read-only\n")
        }
        "/metrics" => {
            let catalog = catalog.get().unwrap_or_default();
            for (list, is_stale) in tmch::staleness(
                &catalog,
                catalog.clock(jiff::Timestamp::now().as_millisecond()),
            ) {
                metrics::gauge!("tmch_list_stale", "list" => list).set(u8::from(is_stale));
            }
            http::respond(
                StatusCode::OK,
                "text/plain; version=0.0.4; charset=utf-8",
                recorder.render(),
            )
        }
        "/healthz" => http::text(StatusCode::OK, "ok\n"),
        "/readyz" if node.report().ready => http::text(StatusCode::OK, "ready\n"),
        "/readyz" => http::text(StatusCode::SERVICE_UNAVAILABLE, "not ready\n"),
        _ => http::text(StatusCode::NOT_FOUND, "try /metrics, /healthz or /readyz\n"),
    }
}
