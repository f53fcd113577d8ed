//! Measures what registrars on the surviving nodes see when one of three nodes fails under
//! load, and whether a healthy cluster holds elections.
//!
//! Run it with `cargo bench --bench failover` on a quiet machine. `EPPCLUSTER_FAILOVER_ROUNDS`
//! sets how often each node suffers each fault.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[allow(dead_code, unused_imports)]
#[path = "../tests/integration/harness/mod.rs"]
mod harness;
#[allow(dead_code, unused_imports)]
#[path = "../tests/integration/availability/rig/mod.rs"]
mod rig;

use std::thread::sleep;
use std::time::Duration;

use harness::Cluster;
use rig::{Fault, Load, Network, Tally, settle, verify};

const NODES: usize = 3;
/// Commands in flight on each node: enough to keep two cores busy.
const STORIES: usize = 16;
const CALM: Duration = Duration::from_secs(30);
/// Longer than a command's deadline, so that a failover that is too slow shows as errors.
const OUTAGE: Duration = Duration::from_secs(6);

fn main() {
    // `cargo test --all-targets` runs this too, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let rounds: usize = std::env::var("EPPCLUSTER_FAILOVER_ROUNDS")
        .map_or(3, |text| text.parse().expect("a number of rounds"));
    let cluster = Cluster::of(NODES).init();
    let network = Network::between(&cluster);
    cluster.start_all();
    settle(&cluster);

    calm(&cluster);
    println!(
        "\nOn the surviving nodes' connections, from each fault until its node is back in place:"
    );
    println!("fault   times  commands  errors  slowest  median of each time's slowest");
    for fault in [Fault::Kill, Fault::Freeze, Fault::CutOff] {
        let victims = (0..NODES).cycle().take(rounds * NODES);
        let mut times =
            Vec::from_iter(victims.map(|victim| outage(&cluster, &network, fault, victim)));
        times.sort_by_key(|tally| tally.slowest);
        let all = Tally::sum(&times);
        println!(
            "{:7} {:5} {:9} {:7} {:5} ms {:5} ms",
            format!("{fault:?}"),
            times.len(),
            all.answered,
            all.errors(),
            all.slowest.as_millis(),
            times[times.len() / 2].slowest.as_millis(),
        );
    }
    println!("\nverify: {}", verify(&cluster));
}

fn calm(cluster: &Cluster) {
    let elections = || -> f64 {
        cluster
            .nodes
            .iter()
            .map(|node| node.metric("cluster_elections_won_total", &[]))
            .sum()
    };
    let load = Load::start(cluster, STORIES, 0);
    let before = elections();
    load.take_tallies();
    sleep(CALM);
    let tally = Tally::sum(&load.take_tallies());
    println!(
        "No fault for {CALM:?}: {} elections, {} commands a second, {} errors, slowest {} ms",
        elections() - before,
        tally.answered / CALM.as_secs(),
        tally.errors(),
        tally.slowest.as_millis(),
    );
    load.stop();
}

fn outage(cluster: &Cluster, network: &Network, fault: Fault, victim: usize) -> Tally {
    let load = Load::start(cluster, STORIES, 0);
    load.take_tallies();
    fault.during(cluster, network, victim, || sleep(OUTAGE));
    settle(cluster);
    let mut tallies = load.stop().tallies;
    tallies.remove(victim);
    Tally::sum(&tallies)
}
