//! The few running totals that each node gives to whichever one shows the status page. The page
//! makes rates and percentiles of their differences.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_store::{Node, NodeId};
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use super::Monitor;
use super::events::{COMMAND_DURATION, COMMANDS, FAILURES, SECONDS};
use crate::actors::question::Question;

const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
pub struct Vitals {
    /// The totals are of this run of the node.
    boot: u32,
    uptime_seconds: f64,
    sessions: u32,
    /// In seconds since 1970, or 0.
    last_backup: i64,
    #[serde(flatten)]
    tally: Tally,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Tally {
    commands: u64,
    failures: u64,
    /// The commands that were answered within each of [`SECONDS`].
    within: [u64; SECONDS.len()],
}

/// From now on, this node answers [`gather`].
pub fn offer(monitor: &Rc<Monitor>) {
    let (own, started) = (Rc::downgrade(monitor), Instant::now());
    monitor.service.offer_vitals(move || {
        let monitor = own.upgrade()?;
        let vitals = Vitals {
            boot: monitor.dispatcher.node.boot(),
            uptime_seconds: started.elapsed().as_secs_f64(),
            sessions: monitor.service.registry.session_counts.total(),
            last_backup: monitor.last_exports.times().backup,
            tally: Tally::of(&monitor.events.render()),
        };
        serde_json::to_vec(&vitals).ok()
    });
}

/// Of the nodes that answer.
pub async fn gather(node: &Rc<Node>) -> BTreeMap<NodeId, Vitals> {
    let answers = Question::Vitals.put(node, PATIENCE).await.into_iter();
    answers
        .filter_map(|(node, answer)| Some((node, serde_json::from_slice(&answer).ok()?)))
        .collect()
}

impl Tally {
    /// The recorder can be read only as text. Counting twice would cost every command instead.
    fn of(rendered: &str) -> Self {
        let mut tally = Self::default();
        for (name, labels, count) in rendered.lines().filter_map(sample) {
            if name == COMMANDS {
                let code = label(labels, "code");
                tally.failures += count * u64::from(FAILURES.iter().any(|it| it.digits() == code));
            } else if name.strip_prefix(COMMAND_DURATION) == Some("_bucket") {
                let bound = label(labels, "le").parse::<f64>().ok();
                let mut buckets = tally.within.iter_mut().zip(SECONDS);
                match buckets.find(|(_, own)| Some(*own) == bound) {
                    Some((within, _)) => *within += count,
                    None => tally.commands += count,
                }
            }
        }
        tally
    }
}

fn sample(line: &str) -> Option<(&str, &str, u64)> {
    let (name, rest) = line.split_once('{')?;
    let (labels, count) = rest.rsplit_once("} ")?;
    Some((name, labels, count.parse().ok()?))
}

fn label<'a>(labels: &'a str, name: &str) -> &'a str {
    let mut pairs = labels.split(',').filter_map(|pair| pair.split_once('='));
    let found = pairs.find(|(own, _)| *own == name);
    found.map_or("", |(_, key)| key.trim_matches('"'))
}

#[cfg(test)]
mod tests {
    use metrics_exporter_prometheus::PrometheusBuilder;

    use super::*;

    #[test]
    fn the_tally_sums_every_kind_of_command_and_only_the_servers_failures() {
        let builder = PrometheusBuilder::new().set_buckets(&SECONDS).unwrap();
        let recorder = builder.build_recorder();
        metrics::with_local_recorder(&recorder, || {
            for (command, code, took) in [
                ("check", "1000", 0.0001),
                ("create", "2302", 0.75),
                ("create", "2400", 60.0),
            ] {
                metrics::counter!(COMMANDS, "command" => command, "code" => code).increment(1);
                metrics::histogram!(COMMAND_DURATION, "command" => command).record(took);
            }
        });
        let expected = Tally {
            commands: 3,
            failures: 1,
            within: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2],
        };
        assert_eq!(Tally::of(&recorder.handle().render()), expected);
    }
}
