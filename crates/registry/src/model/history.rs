//! Who changed each object, when, and by which transaction. It is kept by name, and outlives
//! the object.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::attributes::transfer::TransferStatus;
use super::domain;
use super::launch::ApplicationStatus;
use crate::policy::review::ReviewedAction;
use crate::types::encoding::{self, Damage};
use crate::types::id::{ApplicationId, RegistrarId, Roid, Transaction};
use crate::types::name::HostName;
use crate::types::time::Moment;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Actor {
    Registrar(RegistrarId),
    /// By the name that the operator gave.
    Operator(String),
    /// A timer.
    Registry,
}

/// On whose word a job runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub actor: Actor,
    pub transaction: Transaction,
    /// An operator's reason: at most 32 characters, which is all that a change poll carries.
    pub reason: Option<String>,
    pub case: Option<Case>,
}

/// The dispute or other case behind an operator's action (RFC 8590 section 3.1.2).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Case {
    pub kind: CaseKind,
    pub id: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CaseKind {
    Udrp,
    Urs,
    /// By its ASCII name.
    Custom(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Event {
    Create,
    Update,
    Renew,
    AutoRenew,
    Transfer(TransferStatus),
    RenameTo(HostName),
    RenameFrom(HostName),
    /// A domain entered redemption.
    Delete,
    RestoreRequest,
    RestoreReport(Box<domain::RestoreReport>),
    /// The object is gone.
    Purge,
    Held(ReviewedAction),
    Approved(ReviewedAction),
    Rejected(ReviewedAction),
    /// An application for the name was made with, or came to have, this status.
    Application(ApplicationId, ApplicationStatus),
    ApplicationUpdate(ApplicationId),
    ApplicationWithdrawn(ApplicationId),
    /// It came from an escrow deposit.
    Import,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub at: Moment,
    pub event: Event,
    pub roid: Roid,
    /// The sponsor afterwards.
    pub sponsor: RegistrarId,
    pub origin: Origin,
    /// How many the ledger has for it.
    pub charges: u8,
}

/// The first entry of a domain. It follows the domain in its record until that next changes,
/// which spares a create one write to a random place.
#[derive(Serialize, Deserialize)]
pub struct FirstEntry {
    pub serial: u64,
    pub entry: Entry,
}

impl FirstEntry {
    /// The object in `record`, and its first entry if it still carries that.
    pub fn split<T: DeserializeOwned>(record: &[u8]) -> Result<(T, Option<Self>), Damage> {
        let (object, rest) = encoding::decode_start(record)?;
        Ok((
            object,
            (!rest.is_empty())
                .then(|| encoding::decode(rest))
                .transpose()?,
        ))
    }
}

impl Origin {
    pub fn new(actor: Actor, transaction: Transaction) -> Self {
        Self {
            actor,
            transaction,
            reason: None,
            case: None,
        }
    }
}

impl fmt::Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Registrar(id) => id.as_str(),
            Self::Operator(name) => name,
            Self::Registry => "registry",
        })
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match &self.kind {
            CaseKind::Udrp => "udrp",
            CaseKind::Urs => "urs",
            CaseKind::Custom(name) => name,
        };
        write!(f, "{kind}:{}", self.id)
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Create => write!(f, "create"),
            Self::Update => write!(f, "update"),
            Self::Renew => write!(f, "renew"),
            Self::AutoRenew => write!(f, "auto-renew"),
            Self::Transfer(status) => write!(f, "transfer {}", status.as_str()),
            Self::RenameTo(name) => write!(f, "rename to {name}"),
            Self::RenameFrom(name) => write!(f, "rename from {name}"),
            Self::Delete => write!(f, "delete"),
            Self::RestoreRequest => write!(f, "restore request"),
            Self::RestoreReport(_) => write!(f, "restore report"),
            Self::Purge => write!(f, "purge"),
            Self::Application(id, status) => write!(f, "application {id} {}", status.as_str()),
            Self::ApplicationUpdate(id) => write!(f, "application {id} updated"),
            Self::Import => f.write_str("import"),
            Self::ApplicationWithdrawn(id) => write!(f, "application {id} withdrawn"),
            Self::Held(action) => write!(f, "{} held", action.as_str()),
            Self::Approved(action) => write!(f, "{} approved", action.as_str()),
            Self::Rejected(action) => write!(f, "{} rejected", action.as_str()),
        }
    }
}
