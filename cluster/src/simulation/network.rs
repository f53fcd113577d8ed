//! The simulated network. It delays, reorders, loses and repeats messages, and can be cut in
//! either direction. Messages cross it as bytes.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, timeout_at};

use super::process::Process;
use super::{Crash, World};
use crate::env::Network;
use crate::format::id::NodeId;
use crate::halt::halt;
use crate::message::Message;
use crate::topology::Topology;

/// Chances are in thousandths.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weather {
    pub loss: u64,
    pub repeats: u64,
    /// Of a message taking up to three seconds.
    pub stragglers: u64,
    /// Of every message, besides its jitter.
    pub delay_millis: u64,
    pub jitter_millis: u64,
    pub slow_disks: bool,
}

/// A peer's message, or with none its hanging up.
type Arrival = (NodeId, Option<Vec<u8>>);

/// What is on its way to one node, by time of arrival.
#[derive(Default)]
struct Inbox {
    queue: RefCell<BTreeMap<(Instant, u64), Arrival>>,
    changed: Notify,
}

#[derive(Default)]
pub struct Wires {
    pub weather: Cell<Weather>,
    inboxes: RefCell<BTreeMap<NodeId, Rc<Inbox>>>,
    /// As (from, to).
    cut: RefCell<BTreeSet<(NodeId, NodeId)>>,
    /// The same, of connections that carry nothing more until they are dialled again.
    stalled: RefCell<BTreeSet<(NodeId, NodeId)>>,
    /// Each node that has seen a peer hang up, with that peer.
    closed: RefCell<BTreeSet<(NodeId, NodeId)>>,
    sent: Cell<u64>,
}

impl Wires {
    pub fn connect(&self, id: NodeId) {
        self.stalled.borrow_mut().retain(|(from, _)| *from != id);
        self.closed
            .borrow_mut()
            .retain(|(node, peer)| *node != id && *peer != id);
    }

    fn post(&self, from: NodeId, to: NodeId, delay: u64, content: Option<Vec<u8>>) {
        if self.cut.borrow().contains(&(from, to)) || self.stalled.borrow().contains(&(from, to)) {
            return;
        }
        if let Some(inbox) = self.inboxes.borrow().get(&to) {
            let arrives = (
                Instant::now() + Duration::from_millis(delay),
                self.sent.replace(self.sent.get() + 1),
            );
            inbox.queue.borrow_mut().insert(arrives, (from, content));
            inbox.changed.notify_one();
        }
    }
}

impl World {
    pub fn set_weather(&self, weather: Weather) {
        self.wires.weather.set(weather);
    }

    /// Loses all that `from` sends to `to`, until [`Self::heal`].
    pub fn cut(&self, from: NodeId, to: NodeId) {
        self.wires.cut.borrow_mut().insert((from, to));
    }

    /// Loses all that `from` sends to `to`, until `from` dials again. [`Self::heal`] does not help.
    pub fn stall(&self, from: NodeId, to: NodeId) {
        self.wires.stalled.borrow_mut().insert((from, to));
    }

    pub fn has_stalled_link(&self, from: NodeId, to: NodeId) -> bool {
        self.wires.stalled.borrow().contains(&(from, to))
    }

    pub fn heal(&self) {
        self.wires.cut.borrow_mut().clear();
    }

    /// How many messages have been sent. Two runs of one seed agree on it.
    pub fn messages(&self) -> u64 {
        self.wires.sent.get()
    }

    pub(super) fn disconnect(&self, id: NodeId, crash: Crash) {
        self.wires.inboxes.borrow_mut().remove(&id);
        if crash == Crash::Process {
            for peer in self.machines.borrow().keys() {
                self.wires.post(id, *peer, 1 + self.below(3), None);
            }
        }
    }
}

/// One run of one node, as the network and the clock know it.
pub struct Endpoint {
    pub world: Rc<World>,
    pub id: NodeId,
    pub alive: Rc<Cell<bool>>,
}

impl Endpoint {
    pub async fn deliver(self: Rc<Self>, process: Rc<Process>) {
        let (inbox, wires) = (Rc::new(Inbox::default()), &self.world.wires);
        wires.inboxes.borrow_mut().insert(self.id, inbox.clone());
        loop {
            let next = inbox
                .queue
                .borrow()
                .first_key_value()
                .map(|((arrives, _), _)| *arrives);
            match next {
                None => inbox.changed.notified().await,
                Some(arrives) if Instant::now() < arrives => {
                    drop(timeout_at(arrives, inbox.changed.notified()).await)
                }
                Some(_) => {
                    let arrived = inbox.queue.borrow_mut().pop_first();
                    match arrived.map(|(_, arrived)| arrived) {
                        Some((from, Some(bytes))) => match Message::decode(&bytes) {
                            Some(message) => {
                                process.on_link(from, move |node| node.receive(from, message))
                            }
                            None => halt(format_args!(
                                "node {from} sent a message that cannot be decoded"
                            )),
                        },
                        Some((peer, None)) => {
                            if !self.world.is_up(peer) {
                                wires.closed.borrow_mut().insert((self.id, peer));
                            }
                            process.on_link(peer, move |node| node.lose_peer(peer));
                        }
                        None => {}
                    }
                }
            }
        }
    }
}

impl Network for Endpoint {
    fn send(&self, to: NodeId, message: Message) {
        let (world, mut bytes) = (&self.world, Vec::new());
        if !self.alive.get() || !message.encode(&mut bytes) {
            return;
        }
        let ambushed = world.ambush.get().filter(|step| step.is_taken_by(&message));
        let weather = world.wires.weather.get();
        let happens = |chance| chance > 0 && world.below(1000) < chance;
        let lost = happens(weather.loss) || ambushed.is_some() && world.one_in(2);
        let copies = if lost {
            0
        } else {
            1 + u8::from(happens(weather.repeats))
        };
        for _ in 0..copies {
            let longest = if happens(weather.stragglers) {
                3000
            } else {
                weather.jitter_millis
            };
            world.wires.post(
                self.id,
                to,
                weather.delay_millis.max(1) + world.below(longest + 1),
                Some(bytes.clone()),
            );
        }
        if let Some(step) = ambushed {
            world.ambush.set(None);
            world.ambushed.borrow_mut().push(step);
            world.crash(
                self.id,
                if world.one_in(2) {
                    Crash::Process
                } else {
                    Crash::Machine
                },
            );
        }
    }

    fn is_connected(&self, to: NodeId) -> bool {
        !self.world.wires.closed.borrow().contains(&(self.id, to))
    }

    fn redial(&self, to: NodeId) {
        if self.alive.get() {
            self.world.wires.stalled.borrow_mut().remove(&(self.id, to));
        }
    }

    fn set_members(&self, _: &Topology) {}
}
