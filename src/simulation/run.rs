//! One seed's run: load and faults, then healing, then the checks.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_store::simulation::CommitStep;
use eppcluster_store::{Layout, Version};
use futures_util::future::{join, join_all, join4};
use tokio::time::{sleep, timeout};

use super::actors;
use super::cluster::{Cluster, REGISTRARS, first_records, simulate};
use super::faults::Faults;
use super::history::History;
use super::launches::Launches;
use super::messages::Messages;
use super::money::Spending;
use super::requests::Requests;
use super::time::Deadlines;
use super::{linearizability, link_race, locks, upgrade, workload};
use crate::recovery::verify::{Fault, Report};

const STORM: Duration = Duration::from_secs(20);
const CLIENTS: usize = 8;
/// Longer than a transfer's wait and the furthest that a clock was ahead.
const LAST_TIMER: Duration = Duration::from_secs(13);

#[derive(Debug, PartialEq, Eq)]
pub struct Summary {
    pub faults: usize,
    pub ambushed: Vec<CommitStep>,
    pub answered: usize,
    pub in_doubt: usize,
    pub audits: usize,
    pub completed_requests: usize,
    pub allocations: usize,
    pub unaffordable: usize,
    pub upgrades: usize,
    pub wrong_clocks: usize,
    pub deadlines: usize,
    pub actors_audited: usize,
    pub links_read: usize,
    messages: u64,
    length: Duration,
}

thread_local! {
    static PANICKED: Cell<bool> = const { Cell::new(false) };
}

/// tokio keeps a task's panic to itself, and the other nodes would cover for that node.
fn watch_for_panics() {
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            PANICKED.set(true);
            report(panic);
        }));
    });
    PANICKED.set(false);
}

pub fn run(seed: u64, trace: bool) -> Result<Summary, String> {
    watch_for_panics();
    simulate(async {
        let layout = Layout::new(2 + (seed % 3) as u16);
        let nodes = [3, 3, 3, 4, 5][(seed % 5) as usize];
        let version = [Version::ONE, Version::LATEST][(seed % 2) as usize];
        let cluster = Cluster::found(
            seed,
            nodes,
            version,
            layout.clone(),
            &first_records(version, &layout),
        );
        let outcome = timeout(Duration::from_secs(900), scenario(&cluster, seed, trace)).await;
        cluster.world.end().await;
        if PANICKED.get() {
            return Err("a node halted or panicked".to_owned());
        }
        outcome.map_err(|_| "the run never ended".to_owned())?
    })
}

async fn scenario(cluster: &Rc<Cluster>, seed: u64, trace: bool) -> Result<Summary, String> {
    let (world, history, messages) = (&cluster.world, History::default(), Messages::default());
    let (mut faults, audits) = (Faults::new(cluster, seed, trace), Cell::new(0));
    let (requests, launches) = (Requests::default(), Launches::default());
    let (spending, deadlines) = (Spending::default(), Deadlines::default());
    let (links_read, actors_audited) = (Cell::new(0), Cell::new(0));
    cluster.stormy.set(true);

    let client = async |_| {
        while cluster.stormy.get() {
            // Some keep to one node for a while, as real connections do, and so see it cut off.
            let (node, pause) = (cluster.any_node(), [1, 20, 200][world.below(3) as usize]);
            for _ in 0..world.below(8) {
                if world.one_in(16) {
                    messages
                        .take_one(cluster, world.below(REGISTRARS.into()) as u8)
                        .await;
                } else if world.one_in(40) {
                    link_race::run(cluster).await;
                } else if world.one_in(20) {
                    requests.submit_one(cluster, &history).await;
                } else if world.one_in(14) {
                    spending.act(cluster).await;
                } else if world.one_in(14) {
                    launches.act(cluster).await;
                } else if world.one_in(25) {
                    locks::act(cluster).await;
                } else if world.one_in(50) {
                    deadlines.add(cluster).await;
                } else if world.one_in(40) {
                    let read = actors::link_and_unlink(cluster).await;
                    links_read.set(links_read.get() + read.unwrap_or(0));
                } else {
                    history
                        .perform(cluster, node, workload::random(&|bound| world.below(bound)))
                        .await;
                }
                sleep(Duration::from_millis(world.below(pause) + 1)).await;
            }
        }
    };
    let auditor = async {
        while cluster.stormy.get() {
            sleep(Duration::from_millis(world.below(2000))).await;
            if let Some(report) = cluster.verify(cluster.any_node()).await {
                audits.set(audits.get() + 1);
                // Faults keep replicas from being read, and transactions from finishing.
                require_sound(&report, &[Fault::Unchecked, Fault::Intent])?;
            }
        }
        Ok::<_, String>(())
    };
    let inspector = async {
        while cluster.stormy.get() {
            sleep(Duration::from_millis(world.below(300))).await;
            let audited = actors::audit(cluster).await?;
            actors_audited.set(actors_audited.get() + audited);
        }
        Ok::<_, String>(())
    };
    let storm = async {
        faults.inflict(STORM).await;
        cluster.stormy.set(false);
        faults.end().await
    };
    let upgrade = upgrade::during_storm(cluster, STORM);
    let ((audited, inspected, ended, upgraded), _) = join(
        join4(auditor, inspector, storm, upgrade),
        join_all((0..CLIENTS).map(client)),
    )
    .await;
    audited.and(inspected).and(ended)?;

    cluster.settle(Duration::from_secs(30)).await?;
    upgrade::finish(cluster).await?;
    let overlapping = join_all((0..4).map(|_| requests.submit_one(cluster, &history))).await;
    overlapping
        .into_iter()
        .collect::<Option<()>>()
        .ok_or("overlapping change requests were not answered")?;
    requests
        .conclude_all(cluster, &history)
        .await
        .ok_or("a change request could not be read")?;
    require_progress(cluster, &history, &messages).await?;
    locks::check(cluster).await?;
    let deadlines = deadlines.check(cluster).await?;
    let unaffordable = spending.check(cluster).await?;
    let allocations = launches.check(cluster, &messages).await?;
    require_sound(
        &cluster
            .verify(cluster.any_node())
            .await
            .ok_or("the last audit could not run")?,
        &[],
    )?;
    messages.check(&history)?;
    let events = history.events.borrow();
    for (object, events) in events.iter() {
        linearizability::check(object.kind(), events).map_err(|why| format!("{object}: {why}"))?;
    }

    let in_doubt = events
        .values()
        .flatten()
        .filter(|event| event.outcome.is_none())
        .count();
    Ok(Summary {
        faults: faults.count,
        ambushed: world.ambushed.take(),
        answered: events.values().flatten().count() - in_doubt,
        in_doubt,
        audits: audits.get() + 1,
        completed_requests: requests.completed.get(),
        allocations,
        unaffordable,
        upgrades: usize::from(upgraded),
        wrong_clocks: faults.wrong_clocks,
        actors_audited: actors_audited.get(),
        links_read: links_read.get(),
        deadlines,
        messages: world.messages(),
        length: world.elapsed(),
    })
}

/// On a healed cluster every command is answered, and timers fire by themselves.
async fn require_progress(
    cluster: &Cluster,
    history: &History,
    messages: &Messages,
) -> Result<(), String> {
    let world = &cluster.world;
    let answered = async |action: workload::Action| {
        let (node, what) = (cluster.any_node(), format!("{:?}", action.steps));
        let answered = history.perform(cluster, node, action).await;
        answered.then_some(()).ok_or(format!(
            "node {node} did not answer {what} at {:?}",
            world.elapsed()
        ))
    };
    for _ in 0..20 {
        answered(workload::random(&|bound| world.below(bound))).await?;
    }
    sleep(LAST_TIMER).await;
    for by in 0..REGISTRARS {
        while messages
            .take_one(cluster, by)
            .await
            .ok_or("a poll was not answered")?
        {}
    }
    for object in workload::objects() {
        for by in 0..REGISTRARS {
            answered(workload::look_at(&object, by)).await?;
        }
    }
    Ok(())
}

fn require_sound(report: &Report, excused: &[Fault]) -> Result<(), String> {
    match report
        .problems
        .iter()
        .find(|problem| !excused.contains(&problem.fault))
    {
        Some(problem) => Err(format!("an audit found {problem:?}")),
        None => Ok(()),
    }
}
