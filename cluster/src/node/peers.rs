//! What a node knows of the others: who is alive, and who leads what.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::ShardId;
use tokio::time::Instant;

use super::Node;
use crate::env::ThreadId;
use crate::format::id::NodeId;
use crate::lock::lock;
use crate::message::{Control, Hello, Lead, Rejection, Status, Versions};
use crate::replica::Conf;
use std::sync::atomic::Ordering;

/// A peer that has sent no status for this long is not counted on.
const SILENCE: Duration = Duration::from_millis(700);
/// A peer must have been able to lead for this long before it is handed its shards back.
const STEADY: Duration = Duration::from_secs(1);

/// After this many statuses that a peer says it does not hear, the link to it is dialled again.
const UNHEARD_STATUSES: u32 = 10;
/// The same of a peer that says nothing, as one does that has yet to load the catalog.
const UNANSWERED_STATUSES: u32 = 50;

/// The statuses that were sent on a link since its peer last said that it hears this node.
#[derive(Default)]
struct Unheard {
    denied: u32,
    unanswered: u32,
}

/// The latest term of a group that is known to have had a leader.
#[derive(Clone, Copy, Debug, Default)]
pub struct Route {
    term: u64,
    /// None once it has stepped down. It cannot lead again in the same term.
    leader: Option<NodeId>,
}

struct Peer {
    heard: Instant,
    can_lead_since: Option<Instant>,
    heard_directly: Option<Instant>,
    links: Vec<(NodeId, bool)>,
    leads: Vec<ShardId>,
}

impl Peer {
    fn is_direct(&self) -> bool {
        self.heard_directly
            .is_some_and(|heard| heard.elapsed() < SILENCE)
    }

    /// Whether messages pass straight between it and the node `own`, in both directions.
    fn is_linked(&self, own: NodeId) -> bool {
        self.is_direct() && self.links.iter().any(|(node, _)| *node == own)
    }
}

#[derive(Default)]
pub struct Peers {
    heard: RefCell<BTreeMap<NodeId, Peer>>,
    unheard_by: RefCell<BTreeMap<NodeId, Unheard>>,
    /// What each of this node's threads leads.
    own_leads: RefCell<BTreeMap<ThreadId, Vec<Lead>>>,
}

impl Node {
    pub(crate) fn hello(&self) -> Hello {
        Hello {
            cluster: self.cluster,
            node: self.id,
            incarnation: lock(&self.shared.note).incarnation,
        }
    }

    /// A node that lost its log could vote twice in a term, or unsay an acknowledgement.
    pub(crate) fn admit(&self, hello: Hello, versions: Versions) -> Result<(), Rejection> {
        if hello.cluster != self.cluster {
            return Err(Rejection::OtherCluster);
        }
        if self.topology().has_removed(hello.node) {
            return Err(Rejection::Removed);
        }
        self.learn_version(versions.cluster);
        if versions.supported < self.version() {
            return Err(Rejection::Outdated(self.version()));
        }
        let mut note = lock(&self.shared.note);
        match note.peers.get(&hello.node) {
            Some(known) if *known != hello.incarnation => return Err(Rejection::LostData),
            Some(_) => {}
            None => {
                note.peers.insert(hello.node, hello.incarnation);
                self.save_note(note);
            }
        }
        Ok(())
    }

    pub(crate) fn learn_of_removal(&self) {
        self.shared.removed.store(true, Ordering::SeqCst);
    }

    /// The peer's connection has closed, most likely because its process has ended.
    pub(crate) fn lose_peer(self: &Rc<Self>, peer: NodeId) {
        self.on_all_threads(move |node| {
            node.peers.heard.borrow_mut().remove(&peer);
            node.calls.fail(|call| call.to == peer);
            for shard in node.own_groups() {
                node.peek_replica(shard, |replica| replica.lose_peer(peer));
                node.wake(shard);
            }
        });
    }

    fn peer<T>(&self, id: NodeId, read: impl FnOnce(&Peer) -> Option<T>) -> Option<T> {
        self.peers
            .heard
            .borrow()
            .get(&id)
            .filter(|peer| peer.heard.elapsed() < SILENCE)
            .and_then(read)
    }

    pub(crate) fn hears(&self, id: NodeId) -> bool {
        id == self.id || self.peer(id, |_| Some(())).is_some()
    }

    pub(crate) fn peer_can_lead(&self, id: NodeId) -> bool {
        self.peer(id, |peer| peer.can_lead_since).is_some()
    }

    pub(crate) fn peer_is_steady(&self, id: NodeId) -> bool {
        self.peer(id, |peer| peer.can_lead_since)
            .is_some_and(|since| since.elapsed() >= STEADY)
    }

    /// A peer that is linked to both this node and `to`, if those two are not linked.
    pub(super) fn relay_to(&self, to: NodeId) -> Option<NodeId> {
        let peers = self.peers.heard.borrow();
        if peers.get(&to).is_some_and(|peer| peer.is_linked(self.id)) {
            return None;
        }
        let able = |(_, peer): &(&NodeId, &Peer)| {
            peer.links.contains(&(to, true)) && peer.is_linked(self.id)
        };
        peers.iter().find(able).map(|(id, _)| *id)
    }

    /// Tells all threads what this one leads, if that has changed.
    pub(super) fn share_leads(self: &Rc<Self>) {
        let leads = Vec::from_iter(self.own_groups().filter_map(|shard| {
            let term = self.leader(shard)?.term();
            let conf = self.peek_replica(shard, |replica| replica.settled_conf())?;
            Some(Lead { shard, term, conf })
        }));
        let thread = self.thread;
        if self.peers.own_leads.borrow().get(&thread) != Some(&leads) {
            self.on_all_threads(move |node| node.learn_own_leads(thread, leads));
        }
    }

    fn learn_own_leads(&self, thread: ThreadId, leads: Vec<Lead>) {
        let before = self
            .peers
            .own_leads
            .borrow_mut()
            .insert(thread, leads.clone());
        for old in before.unwrap_or_default() {
            if !leads
                .iter()
                .any(|new| (new.shard, new.term) == (old.shard, old.term))
            {
                self.lose_leader(old.shard, old.term);
            }
        }
        for Lead { shard, term, conf } in leads {
            self.learn_leader(shard, term, self.id);
            conf.inspect(|conf| self.learn_conf(shard, conf));
        }
        if self.thread == ThreadId::MAIN {
            self.announce();
        }
    }

    pub(super) fn announce(&self) {
        let link =
            |(id, peer): (&NodeId, &Peer)| peer.is_direct().then(|| (*id, peer.is_linked(self.id)));
        let links = self.peers.heard.borrow().iter().filter_map(link).collect();
        let status = Status {
            can_lead: self.has_lease() && !self.is_unfit_to_lead(),
            leads: self
                .peers
                .own_leads
                .borrow()
                .values()
                .flatten()
                .cloned()
                .collect(),
            links,
        };
        for peer in self
            .topology()
            .members
            .keys()
            .filter(|peer| **peer != self.id)
        {
            self.send(*peer, Control::Status(status.clone()).into());
        }
    }

    /// A connection can stall with no error for as long as TCP keeps trying. Only the peer can
    /// tell. Call this once for each round of statuses.
    pub(super) fn redial_stalled_links(&self) {
        let (network, mut unheard_by) = (&self.env.network, self.peers.unheard_by.borrow_mut());
        let lists_this_node =
            |peer: &Peer| Some(peer.links.iter().any(|(node, _)| *node == self.id));
        // A node that is joining has no members yet. It sends no statuses, so nobody lists it.
        let topology = self.topology();
        let mut peers = BTreeSet::from_iter(topology.members.keys().copied());
        peers.extend(self.peers.heard.borrow().keys());
        peers.remove(&self.id);
        for peer in peers {
            let unheard = unheard_by.entry(peer).or_default();
            let is_member = topology.members.contains_key(&peer);
            match self.peer(peer, lists_this_node).filter(|_| is_member) {
                Some(false) if network.is_connected(peer) => unheard.denied += 1,
                None if network.is_connected(peer) => unheard.unanswered += 1,
                _ => *unheard = Unheard::default(),
            }
            if unheard.denied >= UNHEARD_STATUSES || unheard.unanswered >= UNANSWERED_STATUSES {
                tracing::warn!(%peer, "a node does not hear this one; dialling it again");
                *unheard = Unheard::default();
                network.redial(peer);
            }
        }
    }

    pub(super) fn receive_status(self: &Rc<Self>, from: NodeId, status: Status, is_direct: bool) {
        let heard = Instant::now();
        for thread in self.threads() {
            let status = status.clone();
            self.pass_on(thread, move |node| {
                node.learn_status(from, status, heard, is_direct)
            });
        }
    }

    fn learn_status(
        self: &Rc<Self>,
        from: NodeId,
        status: Status,
        heard: Instant,
        is_direct: bool,
    ) {
        let since = self.peer(from, |peer| peer.can_lead_since).unwrap_or(heard);
        let can_lead_since = status.can_lead.then_some(since);
        let heard_directly = is_direct
            .then_some(heard)
            .or_else(|| self.peer(from, |peer| peer.heard_directly));
        self.peers.heard.borrow_mut().insert(
            from,
            Peer {
                heard,
                can_lead_since,
                heard_directly,
                links: status.links,
                leads: status.leads.iter().map(|lead| lead.shard).collect(),
            },
        );

        for Lead { shard, term, conf } in status.leads {
            self.learn_leader(shard, term, from);
            let Some(conf) = conf else {
                continue;
            };
            self.learn_conf(shard, &conf);
            let has_left =
                self.peek_replica(shard, |r| r.id.born() < conf.index && !conf.has(r.id));
            if has_left == Some(true) {
                self.retire(shard);
            }
        }
    }

    fn learn_conf(&self, shard: ShardId, conf: &Conf) {
        if let Some(group) = self
            .group(shard)
            .filter(|group| group.conf.borrow().index < conf.index)
        {
            group.conf.replace(conf.clone());
        }
    }

    /// The nodes that have a replica of `shard`, as far as this one has heard.
    pub(crate) fn holders(&self, shard: ShardId) -> Vec<NodeId> {
        let holders = |conf: &Conf| conf.members().map(|replica| replica.node()).collect();
        self.group(shard)
            .map(|group| holders(&group.conf.borrow()))
            .unwrap_or_default()
    }

    pub(super) fn learn_leader(&self, shard: ShardId, term: u64, leader: NodeId) {
        if let Some(group) = self
            .group(shard)
            .filter(|group| group.route.get().term < term)
        {
            group.route.set(Route {
                term,
                leader: Some(leader),
            });
            self.calls.fail(|call| call.shard == Some(shard));
            self.changed.notify_waiters();
        }
    }

    pub(super) fn lose_leader(&self, shard: ShardId, term: u64) {
        if let Some(group) = self
            .group(shard)
            .filter(|group| group.route.get().term == term)
        {
            group.route.set(Route { term, leader: None });
        }
    }

    pub(crate) fn latest_term(&self, shard: ShardId) -> u64 {
        self.group(shard).map_or(0, |group| group.route.get().term)
    }

    /// A route outlives a leader that has stepped down, until a request finds that out. A node
    /// with no requests learns it only from the leader's status.
    pub(super) fn is_led(&self, shard: ShardId) -> bool {
        let claims = |peer: &Peer| peer.leads.contains(&shard);
        self.reachable_leader(shard).is_some_and(|(leader, _)| {
            leader == self.id || self.peers.heard.borrow().get(&leader).is_some_and(claims)
        })
    }

    pub(super) fn reachable_leader(&self, shard: ShardId) -> Option<(NodeId, u64)> {
        let Route { term, leader } = self.group(shard)?.route.get();

        Some((leader.filter(|leader| self.can_reach(*leader))?, term))
    }
}
