//! Hosts (RFC 5732), and the commands on them.

use std::net::IpAddr;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::domain::Domain;
use super::object::{Object, ObjectState, Provenance};
use crate::types::edit::Edit;
use crate::types::id::ObjectName;
use crate::types::name::HostName;
use crate::types::status::{Status, StatusEntry};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Host {
    #[n(0)]
    pub name: HostName,
    #[n(1)]
    pub state: ObjectState,
    #[n(2)]
    pub addresses: Vec<IpAddr>,
}

impl Host {
    /// All that it shows. The transfer of its superordinate domain is its own too.
    pub fn statuses(&self, is_linked: bool, superordinate: Option<&Domain>) -> Vec<StatusEntry> {
        let transfer = superordinate.and_then(|domain| domain.state.pending_transfer());
        let moving = transfer.map(|_| Status::PendingTransfer);
        let derived = [
            is_linked.then_some(Status::Linked),
            self.state.pending_status().or(moving),
        ];
        self.state.statuses.with(derived.into_iter().flatten())
    }
}

impl Object for Host {
    type Name = HostName;

    fn named(name: &HostName) -> ObjectName {
        ObjectName::Host(name.clone())
    }

    fn name(&self) -> &HostName {
        &self.name
    }

    fn state(&self) -> &ObjectState {
        &self.state
    }

    fn state_mut(&mut self) -> &mut ObjectState {
        &mut self.state
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Command {
    #[n(0)]
    pub name: HostName,
    #[n(1)]
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Op {
    #[n(0)]
    Info,
    #[n(1)]
    Create(#[n(0)] Vec<IpAddr>),
    #[n(2)]
    Update(#[n(0)] Update),
    #[n(3)]
    Delete,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Update {
    #[n(0)]
    pub addresses: Edit<IpAddr>,
    #[n(1)]
    pub statuses: Edit<StatusEntry>,
    #[n(2)]
    pub new_name: Option<HostName>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct HostInfo {
    #[n(0)]
    pub name: HostName,
    #[n(1)]
    pub provenance: Provenance,
    #[n(2)]
    pub statuses: Vec<StatusEntry>,
    #[n(3)]
    pub addresses: Vec<IpAddr>,
}
