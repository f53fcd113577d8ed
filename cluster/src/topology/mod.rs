//! The cluster's members, and where each group's replicas should be. One record of the catalog.

mod agreement;
mod clock;
mod placement;

use std::collections::BTreeMap;

pub(crate) use agreement::{Reading, agree};
use bytes::Bytes;
pub use clock::ClockHold;
pub(crate) use clock::{ClockChange, ClockState};
use eppcluster_keyspace::{Layout, ShardId, Version};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::format::encoding::{self, format1};
use crate::format::id::NodeId;

const MAX_NODES: usize = 100;
/// More voters would slow the catalog for little gain. The other nodes follow as learners.
const CATALOG_VOTERS: usize = 5;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Member {
    /// Where other nodes reach it, as `host:port`.
    #[n(0)]
    pub address: String,
    /// Nodes with the same label may fail together. Without one, a node fails alone.
    #[n(1)]
    pub failure_domain: Option<String>,
    #[n(2)]
    pub state: MemberState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum MemberState {
    /// Added, and not yet seen running. It is given no shards.
    #[n(0)]
    Joining,
    #[n(1)]
    Active,
    /// Leads nothing, and keeps only the replicas that no active node can take.
    #[n(2)]
    Draining,
    /// Gives up all its replicas, and is then removed.
    #[n(3)]
    Leaving,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Topology {
    #[n(0)]
    pub replicas: u8,
    #[n(1)]
    pub members: BTreeMap<NodeId, Member>,
    #[n(2)]
    last_node: u16,
    /// The voters of each group, the preferred leader first.
    #[n(3)]
    placement: Vec<Vec<NodeId>>,
    #[n(4)]
    #[serde(with = "format1::lacking")]
    pub version: Version,
    #[cbor(n(5), skip_if = "ClockState::is_default")]
    #[serde(with = "format1::lacking")]
    pub(crate) clock: ClockState,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum MembershipChange {
    #[n(0)]
    Add {
        #[n(0)]
        address: String,
        #[n(1)]
        failure_domain: Option<String>,
    },
    /// A joining node has been seen running.
    #[n(1)]
    Welcome(#[n(0)] NodeId),
    #[n(2)]
    Drain(#[n(0)] NodeId),
    #[n(3)]
    Undrain(#[n(0)] NodeId),
    #[n(4)]
    Remove {
        #[n(0)]
        node: NodeId,
        /// Go ahead even if shards are left with fewer replicas than they should have.
        #[n(1)]
        force: bool,
    },
    /// A leaving node has no replica left.
    #[n(5)]
    Forget(#[n(0)] NodeId),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error, Encode, Decode)]
#[cbor(flat)]
pub enum MembershipError {
    #[error("the cluster has no node {0}")]
    #[n(0)]
    Unknown(#[n(0)] NodeId),
    #[error("node {0} has that address already")]
    #[n(1)]
    AddressTaken(#[n(0)] NodeId),
    #[error("a cluster has at most {MAX_NODES} nodes")]
    #[n(2)]
    TooMany,
    #[error("node {0} is joining or leaving")]
    #[n(3)]
    Busy(#[n(0)] NodeId),
    #[error("no other active node would be left")]
    #[n(4)]
    LastNode,
    #[error(
        "fewer than {0} nodes would be left to hold {0} replicas: add a node first, or use --force"
    )]
    #[n(5)]
    TooFew(#[n(0)] u8),
}

/// Raises the cluster's version.
#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Upgrade {
    #[n(0)]
    pub to: Version,
    /// The nodes that have just said that they support it.
    #[n(1)]
    pub checked: Vec<NodeId>,
}

impl Topology {
    /// Numbers the members from 1.
    pub fn new(layout: &Layout, replicas: u8, members: Vec<Member>) -> Self {
        let members: BTreeMap<_, _> = (1..).map(NodeId).zip(members).collect();
        let mut topology = Self {
            version: Version::LATEST,
            clock: ClockState::default(),
            replicas,
            last_node: members.keys().last().map_or(0, |node| node.0),
            members,
            placement: layout.groups().map(|_| Vec::new()).collect(),
        };
        topology.plan();
        topology
    }

    pub fn voters(&self, shard: ShardId) -> &[NodeId] {
        self.placement
            .get(usize::from(shard.0))
            .map_or(&[], Vec::as_slice)
    }

    /// Whether `node` should have a replica, voting or not.
    pub fn wants(&self, shard: ShardId, node: NodeId) -> bool {
        self.voters(shard).contains(&node)
            || shard == ShardId::CATALOG && self.members.contains_key(&node)
    }

    pub fn state(&self, node: NodeId) -> Option<MemberState> {
        self.members.get(&node).map(|member| member.state)
    }

    pub fn clock_hold(&self) -> Option<ClockHold> {
        self.clock.hold
    }

    pub(crate) fn has_removed(&self, node: NodeId) -> bool {
        node.0 <= self.last_node && !self.members.contains_key(&node)
    }

    pub(crate) fn record(&self) -> Bytes {
        encoding::encode(self.version, self)
    }

    /// Fails with a member that was not checked, as it was added meanwhile.
    pub(crate) fn upgrade(&mut self, upgrade: &Upgrade) -> Result<(), NodeId> {
        if let Some(new) = self
            .members
            .keys()
            .find(|node| !upgrade.checked.contains(node))
        {
            return Err(*new);
        }
        self.version = self.version.max(upgrade.to);
        Ok(())
    }

    /// Returns the node that was changed.
    pub(crate) fn change(&mut self, change: &MembershipChange) -> Result<NodeId, MembershipError> {
        use MemberState::*;
        let (node, from, to): (_, &[MemberState], _) = match *change {
            MembershipChange::Add {
                ref address,
                ref failure_domain,
            } => {
                return self.add(address, failure_domain);
            }
            MembershipChange::Welcome(node) => (node, &[Joining], Some(Active)),
            MembershipChange::Drain(node) => (node, &[Active, Draining], Some(Draining)),
            MembershipChange::Undrain(node) => (node, &[Active, Draining], Some(Active)),
            MembershipChange::Remove { node, .. } => {
                (node, &[Joining, Active, Draining, Leaving], Some(Leaving))
            }
            MembershipChange::Forget(node) => (node, &[Leaving], None),
        };
        let state = self.state(node).ok_or(MembershipError::Unknown(node))?;
        if !from.contains(&state) {
            return Err(MembershipError::Busy(node));
        }
        let others = |states: &[MemberState]| {
            let members = self.members.iter();
            members
                .filter(|(id, member)| **id != node && states.contains(&member.state))
                .count()
        };
        if to != Some(Active) && others(&[Active]) == 0 {
            return Err(MembershipError::LastNode);
        }
        if matches!(change, MembershipChange::Remove { force: false, .. })
            && matches!(state, Active | Draining)
            && others(&[Active, Draining]) < usize::from(self.replicas)
        {
            return Err(MembershipError::TooFew(self.replicas));
        }

        match (to, self.members.get_mut(&node)) {
            (Some(state), Some(member)) => member.state = state,
            _ => drop(self.members.remove(&node)),
        }
        self.plan();
        Ok(node)
    }

    fn add(
        &mut self,
        address: &str,
        failure_domain: &Option<String>,
    ) -> Result<NodeId, MembershipError> {
        if let Some((node, _)) = self
            .members
            .iter()
            .find(|(_, member)| member.address == address)
        {
            return Err(MembershipError::AddressTaken(*node));
        }
        let next = self
            .last_node
            .checked_add(1)
            .filter(|_| self.members.len() < MAX_NODES);
        self.last_node = next.ok_or(MembershipError::TooMany)?;
        let member = Member {
            address: address.to_owned(),
            failure_domain: failure_domain.clone(),
            state: MemberState::Joining,
        };
        self.members.insert(NodeId(self.last_node), member);
        Ok(NodeId(self.last_node))
    }

    fn plan(&mut self) {
        let replicas = usize::from(self.replicas);
        let active = self
            .members
            .values()
            .filter(|member| member.state == MemberState::Active);
        let catalog_voters = active.count().min(CATALOG_VOTERS).max(replicas);
        if let Some((catalog, shards)) = self.placement.split_first_mut() {
            placement::plan(&self.members, catalog_voters, std::slice::from_mut(catalog));
            placement::plan(&self.members, replicas, shards);
        }
    }
}
