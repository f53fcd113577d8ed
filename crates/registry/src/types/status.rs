//! Status values, which domains, hosts and contacts share (RFC 5731 section 2.3).

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::edit::Edit;
use super::id::Kind;
use super::refusal::{Culprit, Reason, Refusal};

macro_rules! statuses {
    ($($number:literal $name:ident = $text:literal for $($kind:ident)|+;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode)]
        #[cbor(index_only)]
        pub enum Status {
            $(#[n($number)] $name,)+
        }

        impl Status {
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)+
                }
            }

            /// The status of this name, if the mapping of `kind` has one.
            pub fn parse(kind: Kind, text: &str) -> Option<Self> {
                match (text, kind) {
                    $(($text, $(Kind::$kind)|+) => Some(Self::$name),)+
                    _ => None,
                }
            }
        }
    };
}

statuses! {
    0 Ok = "ok" for Domain | Host | Contact;
    1 Inactive = "inactive" for Domain;
    2 Linked = "linked" for Host | Contact;
    3 ClientDeleteProhibited = "clientDeleteProhibited" for Domain | Host | Contact;
    4 ClientHold = "clientHold" for Domain;
    5 ClientRenewProhibited = "clientRenewProhibited" for Domain;
    6 ClientTransferProhibited = "clientTransferProhibited" for Domain | Contact;
    7 ClientUpdateProhibited = "clientUpdateProhibited" for Domain | Host | Contact;
    8 ServerDeleteProhibited = "serverDeleteProhibited" for Domain | Host | Contact;
    9 ServerHold = "serverHold" for Domain;
    10 ServerRenewProhibited = "serverRenewProhibited" for Domain;
    11 ServerTransferProhibited = "serverTransferProhibited" for Domain | Contact;
    12 ServerUpdateProhibited = "serverUpdateProhibited" for Domain | Host | Contact;
    13 PendingCreate = "pendingCreate" for Domain | Host | Contact;
    14 PendingDelete = "pendingDelete" for Domain | Host | Contact;
    15 PendingRenew = "pendingRenew" for Domain;
    16 PendingTransfer = "pendingTransfer" for Domain | Host | Contact;
    17 PendingUpdate = "pendingUpdate" for Domain | Host | Contact;
}

impl Status {
    fn is_clients(self) -> bool {
        self.as_str().starts_with("client")
    }

    fn is_servers(self) -> bool {
        self.as_str().starts_with("server")
    }

    pub fn is_of(self, kind: Kind) -> bool {
        Self::parse(kind, self.as_str()).is_some()
    }
}

/// A status with the rationale that whoever set it gave.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct StatusEntry {
    #[n(0)]
    pub status: Status,
    #[n(1)]
    pub note: Option<Note>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Note {
    #[n(0)]
    pub text: String,
    /// A language tag; English if absent.
    #[n(1)]
    pub lang: Option<String>,
}

impl From<Status> for StatusEntry {
    fn from(status: Status) -> Self {
        Self { status, note: None }
    }
}

/// What a status can prohibit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Delete,
    Renew,
    Transfer,
    Update,
    /// An update that removes `clientUpdateProhibited`.
    Unlock,
}

/// The statuses that were set on an object. The others follow from its state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct Statuses(#[n(0)] Vec<StatusEntry>);

impl Statuses {
    /// Those of `entries` that a registrar or a registry sets, each once.
    pub fn set_among(mut entries: Vec<StatusEntry>) -> Self {
        entries.retain(|entry| entry.status.is_clients() || entry.status.is_servers());
        entries.sort_by_key(|entry| entry.status);
        entries.dedup_by_key(|entry| entry.status);
        Self(entries)
    }

    pub fn allow(&self, action: Action) -> Result<(), Refusal> {
        self.allow_despite(None, action)
    }

    pub fn allow_despite(&self, waived: Option<Status>, action: Action) -> Result<(), Refusal> {
        use Status::*;
        let prohibitions: &[Status] = match action {
            Action::Delete => &[ServerDeleteProhibited, ClientDeleteProhibited],
            Action::Renew => &[ServerRenewProhibited, ClientRenewProhibited],
            Action::Transfer => &[ServerTransferProhibited, ClientTransferProhibited],
            Action::Update => &[ServerUpdateProhibited, ClientUpdateProhibited],
            Action::Unlock => &[ServerUpdateProhibited],
        };
        match prohibitions
            .iter()
            .find(|status| self.has(**status) && waived != Some(**status))
        {
            Some(status) => Err(Reason::Prohibited.because(status.as_str())),
            None => Result::Ok(()),
        }
    }

    pub fn has(&self, status: Status) -> bool {
        self.0.iter().any(|entry| entry.status == status)
    }

    /// Applies a registrar's additions and removals.
    pub fn edit(&mut self, kind: Kind, edit: &Edit<StatusEntry>) -> Result<(), Refusal> {
        let stray = edit.items().find(|entry| !entry.status.is_clients());
        self.apply(kind, edit, stray, Reason::NotClientStatus)
    }

    /// The registry may override a client's statuses (RFC 5731 section 2.3), but sets only its own.
    pub fn edit_as_server(&mut self, kind: Kind, edit: &Edit<StatusEntry>) -> Result<(), Refusal> {
        let stray = edit
            .add
            .iter()
            .find(|entry| !entry.status.is_servers() || !entry.status.is_of(kind));
        self.apply(kind, edit, stray, Reason::NotServerStatus)
    }

    fn apply(
        &mut self,
        kind: Kind,
        edit: &Edit<StatusEntry>,
        stray: Option<&StatusEntry>,
        why: Reason,
    ) -> Result<(), Refusal> {
        let culprit =
            |entry: &StatusEntry| Culprit::of(kind, "status", "").with("s", entry.status.as_str());
        if let Some(entry) = stray {
            return Err(why.at(culprit(entry)));
        }
        edit.apply(&mut self.0, |a, b| a.status == b.status, culprit)
    }

    /// These statuses and the derived ones, with `ok` if nothing but `linked` is among them.
    pub fn with(&self, derived: impl IntoIterator<Item = Status>) -> Vec<StatusEntry> {
        let mut all = self.0.clone();
        all.extend(derived.into_iter().map(StatusEntry::from));
        if all.iter().all(|entry| entry.status == Status::Linked) {
            all.push(Status::Ok.into());
        }
        all.sort_by_key(|entry| entry.status);
        all
    }
}

impl Edit<StatusEntry> {
    /// The part of these changes that lifts `clientUpdateProhibited`.
    pub fn unlocking(&self) -> Self {
        let lifted = self
            .remove
            .iter()
            .filter(|entry| entry.status == Status::ClientUpdateProhibited);
        Self {
            add: Vec::new(),
            remove: lifted.cloned().collect(),
        }
    }

    /// Which prohibitions an update with these status changes has to pass.
    pub fn action(&self) -> Action {
        if self.unlocking().is_empty() {
            Action::Update
        } else {
            Action::Unlock
        }
    }
}
