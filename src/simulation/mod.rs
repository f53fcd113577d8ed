//! The real cluster, actors and rules, run under simulated time with faults that a seed picks.
//!
//! `cargo test` runs a few seeds. `EPPCLUSTER_SEEDS` takes one seed, which is replayed with a
//! trace of its faults, or a range such as `0..2000`; see `docs/contributors/testing.md`.

mod actors;
mod cluster;
mod faults;
mod history;
mod launches;
mod linearizability;
mod link_race;
mod locks;
mod messages;
mod model;
mod money;
mod requests;
mod rules;
mod run;
mod scenarios;
mod time;
mod upgrade;
mod workload;

use std::collections::BTreeSet;
use std::ops::Range;
use std::panic::catch_unwind;
use std::sync::Mutex;

use eppcluster_store::simulation::CommitStep;

use self::run::Summary;

const QUICK: Range<u64> = 0..24;

fn chosen_seeds() -> Option<Range<u64>> {
    let text = std::env::var("EPPCLUSTER_SEEDS").ok()?;
    let number = |text: &str| {
        text.parse::<u64>()
            .expect("EPPCLUSTER_SEEDS is a seed, or FIRST..END")
    };
    Some(match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    })
}

#[test]
fn nothing_is_lost_doubled_or_dangling_whatever_fails() {
    let seeds = chosen_seeds().unwrap_or(QUICK);
    let (count, trace) = (seeds.clone().count(), seeds.clone().count() == 1);
    let (seeds, outcomes) = (Mutex::new(seeds), Mutex::new(Vec::new()));
    let work = || {
        let next = || seeds.lock().unwrap().next();
        while let Some(seed) = next() {
            let outcome = catch_unwind(|| run::run(seed, trace)).unwrap_or_else(|panic| {
                Err(panic
                    .downcast_ref::<String>()
                    .cloned()
                    .unwrap_or_else(|| "a panic".to_owned()))
            });
            let outcome = outcome
                .map_err(|why| eprintln!("FAILED: replay with EPPCLUSTER_SEEDS={seed}\n{why}"));
            outcomes.lock().unwrap().push(outcome.map_err(|()| seed));
        }
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));

    let outcomes = outcomes.into_inner().unwrap();
    let failed: Vec<_> = outcomes
        .iter()
        .filter_map(|outcome| outcome.as_ref().err())
        .collect();
    let passed: Vec<&Summary> = outcomes.iter().flatten().collect();
    let sum =
        |field: fn(&Summary) -> usize| passed.iter().map(|summary| field(summary)).sum::<usize>();
    let steps: BTreeSet<_> = passed
        .iter()
        .flat_map(|summary| &summary.ambushed)
        .collect();
    println!(
        "{} of {count} seeds passed: {} faults, {} coordinators killed, {} commands answered, {} in doubt, {} audits, {} change requests completed, {} names allocated, {} creates refused for want of money, {} upgrades amid faults, {} wrong clocks, {} deadlines watched, {} actors compared with the store, {} links read",
        passed.len(),
        sum(|summary| summary.faults),
        sum(|summary| summary.ambushed.len()),
        sum(|summary| summary.answered),
        sum(|summary| summary.in_doubt),
        sum(|summary| summary.audits),
        sum(|summary| summary.completed_requests),
        sum(|summary| summary.allocations),
        sum(|summary| summary.unaffordable),
        sum(|summary| summary.upgrades),
        sum(|summary| summary.wrong_clocks),
        sum(|summary| summary.deadlines),
        sum(|summary| summary.actors_audited),
        sum(|summary| summary.links_read)
    );
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    if count >= QUICK.count() {
        assert!(sum(|summary| summary.upgrades) > 0 && sum(|summary| summary.wrong_clocks) > 0);
        assert!(sum(|summary| summary.deadlines) > count);
        assert!(sum(|summary| summary.actors_audited.min(summary.links_read)) > count);
        assert!(
            sum(|summary| summary.completed_requests) > count
                && sum(|summary| summary.allocations) > count
                && sum(|summary| summary.unaffordable) > count
        );
        assert_eq!(
            steps.len(),
            CommitStep::ALL.len(),
            "coordinators died only at {steps:?}"
        );
    }
}

#[test]
fn a_seed_replays_exactly() {
    for seed in [7, 31] {
        assert_eq!(
            run::run(seed, false).unwrap(),
            run::run(seed, false).unwrap()
        );
    }
}
