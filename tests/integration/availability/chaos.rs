//! Random faults under mixed load, and then a check of every command.
//!
//! `EPPCLUSTER_CHAOS_FAULTS`, `EPPCLUSTER_CHAOS_SEED` and `EPPCLUSTER_CHAOS_NODES` set the run.
//! A seed fixes the faults and the stories, though not how the processes interleave.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::rig::{Fault, Load, Network, SMALL_LOGS, Tally, settle, verify};
use crate::harness::Cluster;

const FAULTS: [Fault; 7] = [
    Fault::Kill,
    Fault::KillAll,
    Fault::Freeze,
    Fault::CutOff,
    Fault::Mute,
    Fault::Deaf,
    Fault::CutLink,
];
/// Shorter than many faults, so that commands end in 2400 and 2500.
const DEADLINE: &str = "[limits]\ncommand_deadline = '2s'";

fn setting(name: &str, default: usize) -> usize {
    let name = format!("EPPCLUSTER_CHAOS_{name}");
    std::env::var(&name).map_or(default, |text| {
        text.parse()
            .unwrap_or_else(|_| panic!("{name} must be a number"))
    })
}

#[test]
fn nothing_is_lost_doubled_or_dangling_after_random_faults() {
    let (faults, seed, nodes) = (
        setting("FAULTS", FAULTS.len()),
        setting("SEED", 1) as u64,
        setting("NODES", 3),
    );
    println!("chaos: seed {seed}, {faults} faults, {nodes} nodes");
    let (mut rng, began) = (SmallRng::seed_from_u64(seed), Instant::now());
    let cluster = Cluster::of(nodes)
        .config(DEADLINE)
        .config(SMALL_LOGS)
        .init();
    let network = Network::between(&cluster);
    cluster.start_all();
    let load = Load::start(&cluster, 3, seed).polling(&cluster);

    let (mut deck, mut dealt) = (FAULTS, BTreeMap::<Fault, u32>::new());
    for turn in 0..faults {
        if turn % deck.len() == 0 {
            deck.shuffle(&mut rng);
        }
        let (fault, victim) = (deck[turn % deck.len()], rng.random_range(0..nodes));
        // From too short to be noticed, to longer than a lease.
        let length = Duration::from_millis(rng.random_range(100..5000));
        println!(
            "{:6.1?}: {fault:?}, node {}, for {length:.1?}",
            began.elapsed(),
            victim + 1
        );
        *dealt.entry(fault).or_default() += 1;
        fault.during(&cluster, &network, victim, || std::thread::sleep(length));
        // Otherwise the next fault strikes a cluster that is still recovering.
        if rng.random_ratio(2, 3) {
            load.wait_answered(0..nodes, 50);
        }
        for node in &cluster.nodes {
            assert!(node.is_running(), "a node stopped by itself");
        }
    }
    settle(&cluster);
    load.wait_answered(0..nodes, 50);

    let mut ledger = load.stop();
    let (checked, tally) = (ledger.check(&cluster), Tally::sum(&ledger.tallies));
    let report = verify(&cluster);
    println!(
        "faults: {dealt:?}\n\
         commands: {} answered, {} 2400, {} 2500, {} dropped\n\
         checked: {} stories and {} poll messages; {} of {} commands in doubt had run\n\
         verify: {report}\n\
         nothing lost, doubled or dangling, in {:.0?}",
        tally.answered,
        tally.not_run,
        tally.unknown,
        tally.dropped,
        checked.stories,
        checked.messages,
        checked.ran_in_doubt,
        checked.in_doubt,
        began.elapsed(),
    );
}
