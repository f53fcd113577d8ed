//! Domains (RFC 5731), with name servers as host objects, and the commands on them.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::attributes::auth_info::{Credential, NewAuthInfo, Secret, Shown};
use super::attributes::dnssec::{Dnssec, DnssecChange};
use super::attributes::grace::{GraceStatus, Graces};
use super::attributes::transfer::TransferOp;
use super::billing::Paid;
use super::launch::{LaunchCreate, Launched};
use super::lock::{Dependency, LockedUse};
use super::object::{Object, ObjectState, Provenance};
use crate::policy::Role;
use crate::types::edit::Edit;
use crate::types::encoding::nullable;
use crate::types::id::{ContactId, ObjectName, Roid};
use crate::types::name::{DomainName, HostName};
use crate::types::status::{Status, StatusEntry};
use crate::types::time::{Day, Moment, Period};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Domain {
    #[n(0)]
    pub name: DomainName,
    #[n(1)]
    pub state: ObjectState,
    #[n(2)]
    pub expires: Moment,
    #[n(3)]
    pub registrant: Option<ContactId>,
    #[n(4)]
    pub contacts: Vec<DomainContact>,
    #[n(5)]
    pub name_servers: Vec<Roid>,
    #[n(6)]
    pub subordinates: Vec<HostName>,
    #[n(7)]
    pub graces: Graces,
    /// When it was last restored.
    #[n(8)]
    pub restored: Option<Moment>,
    #[n(9)]
    pub dnssec: Dnssec,
    /// Absent for a plain create in the open phase.
    #[n(10)]
    pub launch: Option<Box<Launched>>,
    #[n(11)]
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

    pub fn is_locked(&self) -> bool {
        self.state.statuses.has(Status::ServerUpdateProhibited)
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

    fn locked_uses(&self) -> Vec<LockedUse> {
        if !self.is_locked() {
            return Vec::new();
        }
        let name_servers = self
            .name_servers
            .iter()
            .cloned()
            .map(Dependency::NameServer);
        let registrant = self.registrant.clone().map(Dependency::Registrant);
        let use_of = |of| LockedUse {
            of,
            sponsor: self.state.sponsor().clone(),
            domain: self.name.clone(),
        };
        name_servers.chain(registrant).map(use_of).collect()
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct DomainContact {
    #[n(0)]
    pub role: Role,
    #[n(1)]
    pub id: ContactId,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Command {
    #[n(0)]
    pub name: DomainName,
    #[n(1)]
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Op {
    #[n(0)]
    Info {
        #[n(0)]
        hosts: HostsFilter,
        #[n(1)]
        credential: Option<Credential>,
    },
    #[n(1)]
    Create(#[n(0)] Box<Create>),
    #[n(2)]
    Update(#[n(0)] Box<Update>),
    /// A request, or with a report its completion.
    #[n(3)]
    Restore(#[n(0)] Option<Box<RestoreReport>>),
    #[n(4)]
    Renew {
        #[n(0)]
        current_expiry: Day,
        #[n(1)]
        period: Option<Period>,
    },
    #[n(5)]
    Delete,
    #[n(6)]
    Transfer {
        #[n(0)]
        op: TransferOp,
        #[n(1)]
        period: Option<Period>,
        #[n(2)]
        credential: Option<Credential>,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Create {
    #[n(0)]
    pub period: Option<Period>,
    #[n(1)]
    pub name_servers: Vec<HostName>,
    #[n(2)]
    pub registrant: Option<ContactId>,
    #[n(3)]
    pub contacts: Vec<DomainContact>,
    /// Empty for none.
    #[n(4)]
    pub auth_info: Secret,
    #[n(5)]
    pub dnssec: DnssecChange,
    #[n(6)]
    pub launch: Option<LaunchCreate>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Update {
    #[n(0)]
    pub name_servers: Edit<HostName>,
    #[n(1)]
    pub contacts: Edit<DomainContact>,
    #[n(2)]
    pub statuses: Edit<StatusEntry>,
    /// `Some(None)` removes the registrant.
    #[cbor(n(3), with = "nullable")]
    pub registrant: Option<Option<ContactId>>,
    #[n(4)]
    pub auth_info: Option<NewAuthInfo>,
    #[n(5)]
    pub dnssec: Option<DnssecChange>,
}

/// It is kept in the domain's history. Markup in it is kept as text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct RestoreReport {
    #[n(0)]
    pub data_before: String,
    #[n(1)]
    pub data_after: String,
    #[n(2)]
    pub deleted: Moment,
    #[n(3)]
    pub restored: Moment,
    #[n(4)]
    pub reason: String,
    #[n(5)]
    pub statements: Vec<String>,
    #[n(6)]
    pub other: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum HostsFilter {
    #[n(0)]
    All,
    #[n(1)]
    Delegated,
    #[n(2)]
    Subordinate,
    #[n(3)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct DomainInfo {
    #[n(0)]
    pub name: DomainName,
    #[n(1)]
    pub provenance: Provenance,
    #[n(2)]
    pub statuses: Vec<StatusEntry>,
    #[n(3)]
    pub registrant: Option<ContactId>,
    #[n(4)]
    pub contacts: Vec<DomainContact>,
    #[n(5)]
    pub name_servers: Vec<HostName>,
    #[n(6)]
    pub subordinates: Vec<HostName>,
    /// An application has none.
    #[n(7)]
    pub expires: Option<Moment>,
    #[n(8)]
    pub auth_info: Shown,
    #[n(9)]
    pub grace: Vec<GraceStatus>,
    #[n(10)]
    pub dnssec: Dnssec,
}
