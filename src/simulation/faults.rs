//! What goes wrong, and how it is all put right at the end.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_store::simulation::{CommitStep, Crash, Weather};
use eppcluster_store::{MemberState, MembershipChange, NodeId, Topology};
use tokio::time::{Instant, sleep};

use super::cluster::Cluster;
use super::time::DAY;

const MOST_NODES: usize = 5;

pub struct Faults {
    cluster: Rc<Cluster>,
    trace: bool,
    pub count: usize,
    /// At most one node a run is lost for good, as more could take a shard with them.
    lost: Option<NodeId>,
    added: u32,
    /// The steps take turns, from one that the seed picks, so that a few seeds try them all.
    ambushes: usize,
    /// Only one a run, as a majority of wrong clocks could not be told from right ones.
    wrong_clock: Option<NodeId>,
    pub wrong_clocks: usize,
}

impl Faults {
    pub fn new(cluster: &Rc<Cluster>, seed: u64, trace: bool) -> Self {
        Self {
            ambushes: (seed / 5) as usize,
            cluster: cluster.clone(),
            trace,
            count: 0,
            lost: None,
            added: 0,
            wrong_clock: None,
            wrong_clocks: 0,
        }
    }

    pub async fn inflict(&mut self, until: Duration) {
        let world = self.cluster.world.clone();
        while world.elapsed() < until {
            sleep(Duration::from_millis(world.below(1200))).await;
            let (at, what) = (world.elapsed(), self.one_fault().await);
            self.count += 1;
            if self.trace {
                println!("{at:>9.3?} {what}");
            }
            if world.one_in(2) {
                let longest = if world.one_in(6) { 7000 } else { 2000 };
                sleep(Duration::from_millis(world.below(longest))).await;
                self.restore();
                if self.trace {
                    println!("{:>9.3?} all restored", world.elapsed());
                }
            }
        }
    }

    async fn one_fault(&mut self) -> String {
        let cluster = self.cluster.clone();
        let (world, node, nodes) = (&cluster.world, cluster.any_node(), cluster.nodes());
        let crash = if world.one_in(2) {
            Crash::Process
        } else {
            Crash::Machine
        };
        match world.below(21) {
            0 | 1 => {
                world.crash(node, crash);
                if world.one_in(2) {
                    cluster.start(node);
                }
                format!("{crash:?} crash of node {node}")
            }
            2 => {
                nodes.iter().for_each(|node| world.crash(*node, crash));
                // Those that come back first make a majority by themselves.
                nodes
                    .iter()
                    .filter(|other| **other != node)
                    .for_each(|node| cluster.start(*node));
                format!("{crash:?} crash of all nodes; node {node} stays down")
            }
            3 => {
                world.set_frozen(node, true);
                format!("node {node} frozen")
            }
            4 | 5 => {
                let (inward, outward) = [(true, true), (true, true), (true, false), (false, true)]
                    [world.below(4) as usize];
                for other in nodes {
                    inward.then(|| world.cut(other, node));
                    outward.then(|| world.cut(node, other));
                }
                format!("node {node} cut off (in: {inward}, out: {outward})")
            }
            6 => {
                let other = cluster.any_node();
                world.cut(node, other);
                world.one_in(2).then(|| world.cut(other, node));
                format!("link from node {node} to node {other} cut")
            }
            7 => {
                let weather = Weather {
                    loss: world.below(60),
                    repeats: world.below(200),
                    stragglers: world.below(50),
                    delay_millis: [0, 0, 0, 10][world.below(4) as usize],
                    jitter_millis: world.below(25),
                    slow_disks: world.one_in(2),
                };
                world.set_weather(weather);
                format!("{weather:?}")
            }
            8 => {
                let skew = world.below(20_000) as i64 - 10_000;
                world.set_skew(node, skew);
                format!("the clock of node {node} is off by {skew} ms")
            }
            9 | 10 => {
                let step = CommitStep::ALL[self.ambushes % CommitStep::ALL.len()];
                self.ambushes += 1;
                world.set_ambush(Some(step));
                format!("the next coordinator dies while {step:?}")
            }
            11 => {
                let stop = world.on(node, async |node| {
                    node.hand_over().await;
                    node.close().await;
                });
                // A frozen node does not stop, and is killed.
                let _ = tokio::time::timeout(Duration::from_secs(4), stop).await;
                world.crash(node, Crash::Process);
                cluster.start(node);
                format!("node {node} restarted cleanly")
            }
            12 => {
                world.set_disk_hanging(node, true);
                format!("the disk of node {node} hangs")
            }
            13 => {
                let longest = Duration::from_millis(world.below(2500));
                world.set_disk_slowness(node, Some(longest));
                format!("the disk of node {node} takes up to {longest:?}")
            }
            14 => {
                let peers = Vec::from_iter(nodes.into_iter().filter(|_| !world.one_in(3)));
                peers.iter().for_each(|peer| world.stall(node, *peer));
                format!("the links from node {node} to {peers:?} stall")
            }
            15 => {
                world.request_compaction(node);
                format!("the disk of node {node} asks for compaction")
            }
            16 | 17 if world.elapsed() >= cluster.keeps_time_from.get() => {
                let (node, days) = (
                    *self.wrong_clock.get_or_insert(node),
                    [400, -400][world.below(2) as usize],
                );
                world.set_skew(node, days * DAY);
                self.wrong_clocks += 1;
                if world.one_in(2) {
                    world.crash(node, crash);
                    if nodes.contains(&node) {
                        cluster.start(node);
                    }
                }
                format!("the clock of node {node} is off by {days} days")
            }
            18 => {
                let thread = world.any_thread(node);
                world.freeze_thread(node, thread);
                format!("{thread:?} of node {node} frozen")
            }
            _ => self.change_members(node).await,
        }
    }

    async fn change_members(&mut self, node: NodeId) -> String {
        let (world, count) = (self.cluster.world.clone(), self.cluster.nodes().len());
        let change = match world.below(6) {
            0 => MembershipChange::Drain(node),
            1 => MembershipChange::Undrain(node),
            _ if count <= 3 || count < MOST_NODES && world.one_in(2) => self.addition(),
            _ => {
                if self.lost.is_none() && world.one_in(2) {
                    self.cluster.write_off(node);
                    self.lost = Some(node);
                }
                MembershipChange::Remove { node, force: false }
            }
        };
        let changed = self
            .request(change.clone(), Duration::from_millis(500))
            .await;
        if let (MembershipChange::Add { .. }, Some(new)) = (&change, changed) {
            self.cluster.join(new);
        }
        format!("{change:?}: {changed:?}; lost for good: {:?}", self.lost)
    }

    fn addition(&mut self) -> MembershipChange {
        self.added += 1;
        MembershipChange::Add {
            address: format!("added-{}", self.added),
            failure_domain: None,
        }
    }

    async fn request(&self, change: MembershipChange, patience: Duration) -> Option<NodeId> {
        let deadline = Instant::now() + patience;
        let request = async move |node: Rc<eppcluster_store::Node>| {
            node.change_members(change, deadline).await
        };
        let answer = self.cluster.world.on(self.cluster.any_node(), request);
        tokio::time::timeout(2 * patience, answer)
            .await
            .ok()??
            .ok()?
            .ok()
    }

    fn restore(&self) {
        let world = &self.cluster.world;
        world.heal();
        if world.one_in(2) {
            world.set_weather(Weather::default());
        }
        for node in self.cluster.nodes() {
            world.set_frozen(node, false);
            world.set_disk_hanging(node, false);
            world.set_disk_slowness(node, None);
            self.cluster.start(node);
        }
    }

    /// Ends every fault, and does what an operator would about the nodes that are missing.
    pub async fn end(&mut self) -> Result<(), String> {
        let world = self.cluster.world.clone();
        world.set_ambush(None);
        self.restore();
        world.set_weather(Weather::default());
        self.cluster
            .nodes()
            .into_iter()
            .for_each(|node| world.set_skew(node, 0));
        // For what is still on its way, a change of members perhaps among it.
        sleep(Duration::from_secs(4)).await;

        for _ in 0..40 {
            let Some(topology) = self.topology().await else {
                continue;
            };
            let running = self.cluster.nodes();
            running
                .iter()
                .filter(|node| topology.state(**node).is_none())
                .for_each(|node| self.cluster.write_off(*node));
            let mut missing = topology
                .members
                .keys()
                .copied()
                .filter(|node| !running.contains(node));
            let active = running
                .iter()
                .filter(|node| topology.state(**node) == Some(MemberState::Active));
            let change = match missing.next_back() {
                None if running
                    .iter()
                    .all(|node| topology.state(*node) != Some(MemberState::Leaving)) =>
                {
                    return Ok(());
                }
                None => None,
                Some(node)
                    if Some(node) != self.lost
                        && topology.state(node) == Some(MemberState::Joining) =>
                {
                    self.cluster.join(node);
                    None
                }
                Some(node) if topology.state(node) == Some(MemberState::Leaving) => None,
                Some(_) if active.count() < 3 => Some(self.addition()),
                Some(node) => Some(MembershipChange::Remove { node, force: false }),
            };
            if let Some(change) = change {
                self.request(change, Duration::from_secs(2)).await;
            }
            sleep(Duration::from_secs(1)).await;
        }
        self.cluster.settle(Duration::ZERO).await?;
        Err("the cluster did not take the operator's changes".to_owned())
    }

    async fn topology(&self) -> Option<Arc<Topology>> {
        let current = async |node: Rc<eppcluster_store::Node>| {
            node.await_own_catalog().await;
            node.has_lease().then(|| node.topology())
        };
        self.cluster
            .world
            .on(self.cluster.any_node(), current)
            .await?
    }
}
