//! Hosts (RFC 5732), and the commands on them.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::domain::Domain;
use super::object::{Object, ObjectState, Provenance};
use crate::types::edit::Edit;
use crate::types::id::ObjectName;
use crate::types::name::HostName;
use crate::types::status::{Status, StatusEntry};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Host {
    pub name: HostName,
    pub state: ObjectState,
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Command {
    pub name: HostName,
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info,
    Create(Vec<IpAddr>),
    Update(Update),
    Delete,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Update {
    pub addresses: Edit<IpAddr>,
    pub statuses: Edit<StatusEntry>,
    pub new_name: Option<HostName>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HostInfo {
    pub name: HostName,
    pub provenance: Provenance,
    pub statuses: Vec<StatusEntry>,
    pub addresses: Vec<IpAddr>,
}
