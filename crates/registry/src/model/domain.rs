//! Domains (RFC 5731), with name servers as host objects, and the commands on them.

use serde::{Deserialize, Serialize};

use super::attributes::auth_info::{Credential, NewAuthInfo, Secret, Shown};
use super::attributes::dnssec::{Dnssec, DnssecChange};
use super::attributes::grace::{GraceStatus, Graces};
use super::attributes::transfer::TransferOp;
use super::billing::Paid;
use super::launch::{LaunchCreate, Launched};
use super::object::{Object, ObjectState, Provenance};
use crate::policy::Role;
use crate::types::edit::Edit;
use crate::types::id::{ContactId, ObjectName, Roid};
use crate::types::name::{DomainName, HostName};
use crate::types::status::{Status, StatusEntry};
use crate::types::time::{Day, Moment, Period};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Domain {
    pub name: DomainName,
    pub state: ObjectState,
    pub expires: Moment,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    pub name_servers: Vec<Roid>,
    pub subordinates: Vec<HostName>,
    pub graces: Graces,
    /// When it was last restored.
    pub restored: Option<Moment>,
    pub dnssec: Dnssec,
    /// Absent for a plain create in the open phase.
    pub launch: Option<Box<Launched>>,
    pub refundable: Vec<Paid>,
}

impl Domain {
    pub fn new(name: DomainName, state: ObjectState, expires: Moment) -> Self {
        Self {
            name,
            state,
            expires,
            registrant: None,
            contacts: Vec::new(),
            name_servers: Vec::new(),
            subordinates: Vec::new(),
            graces: Default::default(),
            restored: None,
            dnssec: Default::default(),
            launch: None,
            refundable: Vec::new(),
        }
    }

    /// The registrant and the other contacts. One may come up more than once.
    pub fn contact_ids(&self) -> impl Iterator<Item = &ContactId> {
        self.registrant
            .iter()
            .chain(self.contacts.iter().map(|contact| &contact.id))
    }

    /// It names every field, so that a new one does not compile until it is shown or passed over.
    pub fn into_info(self, name_servers: Vec<HostName>, now: Moment) -> DomainInfo {
        let Self {
            name,
            state,
            expires,
            registrant,
            contacts,
            name_servers: linked,
            subordinates,
            graces,
            restored: _,
            dnssec,
            launch: _,
            refundable: _,
        } = self;
        let inactive = linked.is_empty().then_some(Status::Inactive);
        let grace = match (&state.deletion, state.pending_status()) {
            (Some(deletion), _) => vec![deletion.status(now)],
            (None, Some(Status::PendingCreate)) => Vec::new(),
            (None, _) => graces.statuses(now),
        };
        DomainInfo {
            name_servers,
            statuses: state
                .statuses
                .with(inactive.into_iter().chain(state.pending_status())),
            name,
            provenance: state.provenance,
            registrant,
            contacts,
            subordinates,
            expires: Some(expires),
            auth_info: Shown::Nothing,
            grace,
            dnssec,
        }
    }

    /// For how long a restore would have to renew it.
    pub fn years_overdue(&self, now: Moment) -> u8 {
        (0..=u8::MAX)
            .find(|years| self.expires.plus_years(*years) > now)
            .unwrap_or(u8::MAX)
    }

    /// Whether nothing at or below its name may resolve.
    pub fn is_withheld_from_dns(&self) -> bool {
        let state = &self.state;
        state.statuses.has(Status::ClientHold)
            || state.statuses.has(Status::ServerHold)
            || state.deletion.is_some()
            || state.pending_status() == Some(Status::PendingCreate)
    }
}

impl Object for Domain {
    type Name = DomainName;

    fn named(name: &DomainName) -> ObjectName {
        ObjectName::Domain(name.clone())
    }

    fn name(&self) -> &DomainName {
        &self.name
    }

    fn state(&self) -> &ObjectState {
        &self.state
    }

    fn state_mut(&mut self) -> &mut ObjectState {
        &mut self.state
    }

    fn due(&self) -> Option<Moment> {
        if let Some(deletion) = &self.state.deletion {
            return Some(deletion.purge);
        }
        let transfer = self
            .state
            .pending_transfer()
            .map(|transfer| transfer.action_date);
        Some(transfer.map_or(self.expires, |transfer| transfer.min(self.expires)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DomainContact {
    pub role: Role,
    pub id: ContactId,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Command {
    pub name: DomainName,
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info {
        hosts: HostsFilter,
        credential: Option<Credential>,
    },
    Create(Box<Create>),
    Update(Box<Update>),
    /// A request, or with a report its completion.
    Restore(Option<Box<RestoreReport>>),
    Renew {
        current_expiry: Day,
        period: Option<Period>,
    },
    Delete,
    Transfer {
        op: TransferOp,
        period: Option<Period>,
        credential: Option<Credential>,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Create {
    pub period: Option<Period>,
    pub name_servers: Vec<HostName>,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    /// Empty for none.
    pub auth_info: Secret,
    pub dnssec: DnssecChange,
    pub launch: Option<LaunchCreate>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Update {
    pub name_servers: Edit<HostName>,
    pub contacts: Edit<DomainContact>,
    pub statuses: Edit<StatusEntry>,
    /// `Some(None)` removes the registrant.
    pub registrant: Option<Option<ContactId>>,
    pub auth_info: Option<NewAuthInfo>,
    pub dnssec: Option<DnssecChange>,
}

/// It is kept in the domain's history. Markup in it is kept as text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RestoreReport {
    pub data_before: String,
    pub data_after: String,
    pub deleted: Moment,
    pub restored: Moment,
    pub reason: String,
    pub statements: Vec<String>,
    pub other: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum HostsFilter {
    All,
    Delegated,
    Subordinate,
    None,
}

impl HostsFilter {
    pub fn apply(self, info: &mut DomainInfo) {
        if matches!(self, Self::Subordinate | Self::None) {
            info.name_servers.clear();
        }
        if matches!(self, Self::Delegated | Self::None) {
            info.subordinates.clear();
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DomainInfo {
    pub name: DomainName,
    pub provenance: Provenance,
    pub statuses: Vec<StatusEntry>,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    pub name_servers: Vec<HostName>,
    pub subordinates: Vec<HostName>,
    /// An application has none.
    pub expires: Option<Moment>,
    pub auth_info: Shown,
    pub grace: Vec<GraceStatus>,
    pub dnssec: Dnssec,
}
