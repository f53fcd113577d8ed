//! Who changed each object, when, and by which transaction. It is kept by name, and outlives
//! the object.

use std::fmt;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::attributes::transfer::TransferStatus;
use super::domain;
use super::launch::ApplicationStatus;
use crate::policy::review::ReviewedAction;
use crate::types::encoding::{self, Damage, Decodable};
use crate::types::id::{ApplicationId, RegistrarId, Roid, Transaction};
use crate::types::name::HostName;
use crate::types::time::Moment;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Actor {
    #[n(0)]
    Registrar(#[n(0)] RegistrarId),
    /// By the name that the operator gave.
    #[n(1)]
    Operator(#[n(0)] String),
    /// A timer.
    #[n(2)]
    Registry,
}

/// On whose word a job runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Origin {
    #[n(0)]
    pub actor: Actor,
    #[n(1)]
    pub transaction: Transaction,
    /// An operator's reason.
    #[n(2)]
    pub reason: Option<String>,
    #[n(3)]
    pub case: Option<Case>,
}

/// The dispute or other case behind an operator's action (RFC 8590 section 3.1.2).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Case {
    #[n(0)]
    pub kind: CaseKind,
    #[n(1)]
    pub id: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum CaseKind {
    #[n(0)]
    Udrp,
    #[n(1)]
    Urs,
    /// By its ASCII name.
    #[n(2)]
    Custom(#[n(0)] String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Event {
    #[n(0)]
    Create,
    #[n(1)]
    Update,
    #[n(2)]
    Renew,
    #[n(3)]
    AutoRenew,
    #[n(4)]
    Transfer(#[n(0)] TransferStatus),
    #[n(5)]
    RenameTo(#[n(0)] HostName),
    #[n(6)]
    RenameFrom(#[n(0)] HostName),
    /// A domain entered redemption.
    #[n(7)]
    Delete,
    #[n(8)]
    RestoreRequest,
    #[n(9)]
    RestoreReport(#[n(0)] Box<domain::RestoreReport>),
    /// The object is gone.
    #[n(10)]
    Purge,
    #[n(11)]
    Held(#[n(0)] ReviewedAction),
    #[n(12)]
    Approved(#[n(0)] ReviewedAction),
    #[n(13)]
    Rejected(#[n(0)] ReviewedAction),
    /// An application for the name was made with, or came to have, this status.
    #[n(14)]
    Application(#[n(0)] ApplicationId, #[n(1)] ApplicationStatus),
    #[n(15)]
    ApplicationUpdate(#[n(0)] ApplicationId),
    #[n(16)]
    ApplicationWithdrawn(#[n(0)] ApplicationId),
    /// It came from an escrow deposit.
    #[n(17)]
    Import,
    /// An operator let one command on it pass the registry locks.
    #[serde(skip)]
    #[n(18)]
    ChangeAllowed,
    #[serde(skip)]
    #[n(19)]
    ApplicationTransfer(#[n(0)] ApplicationId),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Entry {
    #[n(0)]
    pub at: Moment,
    #[n(1)]
    pub event: Event,
    #[n(2)]
    pub roid: Roid,
    /// The sponsor afterwards.
    #[n(3)]
    pub sponsor: RegistrarId,
    #[n(4)]
    pub origin: Origin,
    /// How many the ledger has for it.
    #[n(5)]
    pub charges: u8,
}

/// The first entry of a domain. It follows the domain in its record until that next changes,
/// which spares a create one write to a random place.
#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct FirstEntry {
    #[n(0)]
    pub serial: u64,
    #[n(1)]
    pub entry: Entry,
}

impl FirstEntry {
    /// The object in `record`, and its first entry if it still carries that.
    pub fn split<T: Decodable>(record: &[u8]) -> Result<(T, Option<Self>), Damage> {
        let (object, rest) = encoding::decode_start(record)?;
        Ok((
            object,
            (!rest.is_empty())
                .then(|| encoding::decode(rest))
                .transpose()?,
        ))
    }
}

/// The most of a reason that a change poll can carry (RFC 8590 section 4.1).
const SHORT_REASON: usize = 32;

impl Origin {
    pub fn new(actor: Actor, transaction: Transaction) -> Self {
        Self {
            actor,
            transaction,
            reason: None,
            case: None,
        }
    }

    /// A reason that is too long for a change poll is cut, and ends in an ellipsis.
    pub fn short_reason(&self) -> Option<String> {
        let reason = self.reason.as_ref()?;
        if reason.chars().count() <= SHORT_REASON {
            return Some(reason.clone());
        }
        let start: String = reason.chars().take(SHORT_REASON - 1).collect();
        Some(format!("{}…", start.trim_end()))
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
            Self::ChangeAllowed => f.write_str("change allowed"),
            Self::ApplicationTransfer(id) => write!(f, "application {id} transferred"),
            Self::ApplicationWithdrawn(id) => write!(f, "application {id} withdrawn"),
            Self::Held(action) => write!(f, "{} held", action.as_str()),
            Self::Approved(action) => write!(f, "{} approved", action.as_str()),
            Self::Rejected(action) => write!(f, "{} rejected", action.as_str()),
        }
    }
}
