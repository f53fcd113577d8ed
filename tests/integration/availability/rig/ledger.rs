//! What the answers to a load allow the registry to hold, and the check that it does.

use std::collections::{BTreeMap, BTreeSet};
use std::thread;
use std::time::Instant;

use super::poller::Poller;
use super::session::{Session, Tally};
use crate::harness::{Cluster, Object, Reply, wait_until};

pub const REGISTRARS: [&str; 2] = ["reg-a", "reg-b"];
const CHECKERS: usize = 8;

/// As much of an object as the load changes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    pub sponsor: String,
    /// From creation to expiry.
    pub years: i32,
    pub name_servers: Vec<String>,
    pub registrant: Vec<String>,
    pub pending_transfer: bool,
}

impl Facts {
    /// From the answer to an `<info>`. None if there is no such object.
    pub fn read(info: Reply) -> Option<Self> {
        let info = (info.code() != 2303).then(|| info.expect(1000))?;
        let year = |path| info.text(path)[..4].parse::<i32>().unwrap();
        Some(Self {
            sponsor: info.text("clID"),
            years: if info.has("exDate") {
                year("exDate") - year("crDate")
            } else {
                0
            },
            name_servers: info.all("hostObj"),
            registrant: info.all("registrant"),
            pending_transfer: info
                .statuses()
                .iter()
                .any(|status| status == "pendingTransfer"),
        })
    }
}

/// All that one story has made.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub objects: BTreeMap<Object, Facts>,
    /// How many poll messages there have been, by registrar and transfer status.
    pub notices: Notices,
}

type Notices = BTreeMap<(&'static str, String), u32>;

/// The states that one story went through.
#[derive(Debug, Default)]
pub struct History {
    pub names: BTreeSet<Object>,
    /// Each with the time at which the command that ended it was answered.
    pub past: Vec<(State, Instant)>,
    /// Several, if its last command had no sure outcome. The first is then the state before it.
    pub possible: Vec<State>,
}

pub struct Ledger {
    pub(super) histories: Vec<History>,
    pub(super) pollers: [Poller; 2],
    /// By node, since they were last taken.
    pub tallies: Vec<Tally>,
}

#[derive(Debug)]
pub struct Checked {
    pub stories: usize,
    pub messages: usize,
    /// Stories whose last command had no sure outcome.
    pub in_doubt: usize,
    /// Those of them in which it took effect.
    pub ran_in_doubt: usize,
}

impl Ledger {
    /// Requires each acknowledged command to have taken effect once, and no refused one at all.
    pub fn check(&mut self, cluster: &Cluster) -> Checked {
        self.check_as_of(cluster, Instant::now())
    }

    /// Of a copy that was made at some time after `since`, and may lack what came later.
    pub fn check_copy(&mut self, copy: &Cluster, since: Instant) -> Checked {
        self.pollers = Default::default();
        self.check_as_of(copy, since)
    }

    fn check_as_of(&mut self, cluster: &Cluster, since: Instant) -> Checked {
        let nodes = Vec::from_iter(
            (0..cluster.nodes.len()).filter(|node| cluster.nodes[*node].is_running()),
        );
        let sessions = |turn: usize| {
            REGISTRARS
                .map(|id| Session::new(cluster, nodes[turn % nodes.len()], id, Default::default()))
        };
        let notices = self.drain(sessions(0));

        let ran_in_doubt = thread::scope(|scope| {
            let shares = self
                .histories
                .chunks(self.histories.len().div_ceil(CHECKERS));
            let checkers = Vec::from_iter(shares.enumerate().map(|(turn, share)| {
                let (mut sessions, notices) = (sessions(turn), &notices);
                scope.spawn(move || {
                    let ran = |history: &&History| {
                        history.check(&observe(&mut sessions, &history.names, notices), since)
                    };
                    share.iter().filter(ran).count()
                })
            }));
            checkers
                .into_iter()
                .map(|checker| checker.join().unwrap())
                .sum()
        });
        Checked {
            stories: self.histories.len(),
            messages: self
                .pollers
                .iter()
                .map(|poller| poller.messages.len())
                .sum(),
            in_doubt: self
                .histories
                .iter()
                .filter(|history| history.possible.len() > 1)
                .count(),
            ran_in_doubt,
        }
    }

    /// Empties the poll queues, and returns all the messages that there have been, by domain.
    fn drain(&mut self, sessions: [Session; 2]) -> BTreeMap<String, Notices> {
        thread::scope(|scope| {
            for (poller, mut session) in self.pollers.iter_mut().zip(sessions) {
                scope.spawn(move || {
                    loop {
                        wait_until("a login succeeds", || session.open());
                        if !poller.step(&mut session) {
                            break;
                        }
                    }
                });
            }
        });
        let mut notices = BTreeMap::<String, Notices>::new();
        for (poller, registrar) in self.pollers.iter().zip(REGISTRARS) {
            for (domain, status) in poller.messages.values().cloned() {
                *notices
                    .entry(domain)
                    .or_default()
                    .entry((registrar, status))
                    .or_default() += 1;
            }
        }
        notices
    }
}

impl History {
    /// Returns whether a command that was in doubt took effect.
    fn check(&self, found: &State, since: Instant) -> bool {
        let recent = self.past.iter().filter(|(_, ended)| *ended > since);
        let allowed = Vec::from_iter(recent.map(|(state, _)| state).chain(&self.possible));
        assert!(
            allowed.contains(&found),
            "found {found:#?}\nwhere the answers allow only {allowed:#?}"
        );
        self.possible[1..].contains(found)
    }
}

fn observe(
    [first, second]: &mut [Session; 2],
    names: &BTreeSet<Object>,
    notices: &BTreeMap<String, Notices>,
) -> State {
    let mut found = State::default();
    for name in names {
        let mut facts = Facts::read(first.ask(name.info()));
        // Only the sponsor is shown everything.
        if facts
            .as_ref()
            .is_some_and(|facts| facts.sponsor == second.registrar.id)
        {
            facts = Facts::read(second.ask(name.info()));
        }
        found
            .objects
            .extend(facts.map(|facts| (name.clone(), facts)));
        found
            .notices
            .extend(notices.get(&name.name).cloned().unwrap_or_default());
    }
    found
}
