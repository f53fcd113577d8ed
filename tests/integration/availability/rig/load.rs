//! Threads that tell stories to a cluster as fast as it answers, each to one node.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::ledger::{History, Ledger, REGISTRARS};
use super::poller::Poller;
use super::session::{Session, Tally};
use super::story::{CAST, Story};
use crate::harness::{Cluster, wait_until};

/// Before another try at a node that is down, or a poll queue that is empty.
const BACK_OFF: Duration = Duration::from_millis(50);

pub struct Load {
    seed: u64,

    stop: Arc<AtomicBool>,
    tallies: Vec<Arc<Mutex<Tally>>>,
    tellers: Vec<JoinHandle<Vec<History>>>,
    pollers: Vec<JoinHandle<Poller>>,
}

impl Load {
    /// `each` stories at a time on every node. Returns once all nodes have answered some.
    pub fn start(cluster: &Cluster, each: usize, seed: u64) -> Self {
        let mut load = Self {
            seed,
            stop: Arc::default(),
            tallies: Vec::new(),
            tellers: Vec::new(),
            pollers: Vec::new(),
        };
        load.spread(cluster, each);
        load
    }

    /// To the nodes that have been added since.
    pub fn spread(&mut self, cluster: &Cluster, each: usize) {
        let new = self.tallies.len()..cluster.nodes.len();
        self.tallies.resize_with(new.end, Arc::default);
        for node in new.clone().flat_map(|node| std::iter::repeat_n(node, each)) {
            let mut sessions = CAST.map(|id| self.session(cluster, node, id));
            let mut rng =
                SmallRng::seed_from_u64(self.seed.rotate_left(16) ^ self.tellers.len() as u64);
            let stop = self.stop.clone();
            self.tellers.push(thread::spawn(move || {
                let mut histories = Vec::new();
                while !stop.load(Ordering::Relaxed) {
                    match sessions.iter_mut().all(Session::open) {
                        true => histories.push(Story::tell(&mut sessions, &mut rng)),
                        false => thread::sleep(BACK_OFF),
                    }
                }
                histories
            }));
        }
        self.wait_answered(new, 20);
    }

    /// Also reads the poll queues as they fill.
    pub fn polling(mut self, cluster: &Cluster) -> Self {
        for (turn, id) in REGISTRARS.into_iter().enumerate() {
            let mut session = self.session(cluster, turn % self.tallies.len(), id);
            let stop = self.stop.clone();
            self.pollers.push(thread::spawn(move || {
                let mut poller = Poller::default();
                while !stop.load(Ordering::Relaxed) {
                    if !(session.open() && poller.step(&mut session)) {
                        thread::sleep(BACK_OFF);
                    }
                }
                poller
            }));
        }
        self
    }

    fn session(&self, cluster: &Cluster, node: usize, registrar: &str) -> Session {
        Session::new(cluster, node, registrar, self.tallies[node].clone())
    }

    /// Until each of `nodes` has answered `count` more commands.
    #[track_caller]
    pub fn wait_answered(&self, nodes: impl IntoIterator<Item = usize>, count: u64) {
        let answered = |node: usize| self.tallies[node].lock().unwrap().answered;
        let goals = Vec::from_iter(nodes.into_iter().map(|node| (node, answered(node) + count)));
        wait_until("the load makes progress", || {
            let failed = self.tellers.iter().any(JoinHandle::is_finished)
                || self.pollers.iter().any(JoinHandle::is_finished);
            assert!(!failed, "the load was given a wrong answer");
            goals.iter().all(|(node, goal)| answered(*node) >= *goal)
        });
    }

    /// By node, since they were last taken.
    pub fn take_tallies(&self) -> Vec<Tally> {
        let take = |tally: &Arc<Mutex<Tally>>| std::mem::take(&mut *tally.lock().unwrap());
        self.tallies.iter().map(take).collect()
    }

    /// Lets the stories in hand end.
    pub fn stop(mut self) -> Ledger {
        self.stop.store(true, Ordering::Relaxed);
        let histories = self
            .tellers
            .drain(..)
            .flat_map(|teller| teller.join().unwrap())
            .collect();
        let pollers = Vec::from_iter(self.pollers.drain(..).map(|poller| poller.join().unwrap()));
        Ledger {
            histories,
            pollers: pollers.try_into().unwrap_or_default(),
            tallies: self.take_tallies(),
        }
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}
