//! Change requests (draft-epp-change-mapping): commands that are stored, to run later as one.

use std::collections::BTreeSet;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::command;
use crate::types::id::{RegistrarId, RequestId, Transaction};
use crate::types::name::ZoneName;
use crate::types::refusal::Refusal;
use crate::types::seal::Sealed;
use crate::types::time::Moment;

pub const NAMESPACE: &str = "http://www.verisign-grs.com/epp/change-1.0";

/// The most pressing first.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    Encode,
    Decode,
)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    #[n(0)]
    Emergency,
    #[n(1)]
    Urgent,
    #[default]
    #[n(2)]
    Normal,
}

impl Priority {
    pub const ALL: [Self; 3] = [Self::Emergency, Self::Urgent, Self::Normal];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Emergency => "emergency",
            Self::Urgent => "urgent",
            Self::Normal => "normal",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum RequestStatus {
    #[n(0)]
    Initial,
    #[n(1)]
    Submitted,
    #[n(2)]
    Completed,
    #[n(3)]
    Failed,
    #[n(4)]
    Withdrawn,
}

impl RequestStatus {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Initial => "initial",
            Self::Submitted => "submitted",
            Self::Completed => "completed",
            Self::Failed => "failed",
            Self::Withdrawn => "withdrawn",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct ChangeRequest {
    #[n(0)]
    pub id: RequestId,
    #[n(1)]
    pub registrar: RegistrarId,
    #[n(2)]
    pub priority: Priority,
    /// Top-level labels, or the root. Never empty.
    #[n(3)]
    pub categories: Vec<ZoneName>,
    #[n(4)]
    pub description: String,
    #[n(5)]
    pub status: RequestStatus,
    #[n(6)]
    pub created: Moment,
    /// The same as `created` until there is an update.
    #[n(7)]
    pub updated: Moment,
    #[n(8)]
    pub actions: u32,
    /// The size of the actions' stored commands.
    #[n(9)]
    pub(crate) bytes: u64,
    /// The top-level labels that its actions touch, which its categories must go on covering.
    #[n(10)]
    pub(crate) touched: BTreeSet<ZoneName>,
    #[n(11)]
    pub failure: Option<Failure>,
}

/// The content of a `change:infData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct RequestInfo {
    #[n(0)]
    pub request: ChangeRequest,
    #[n(1)]
    pub actions: Vec<ActionInfo>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Command {
    #[n(0)]
    Check(#[n(0)] Vec<RequestId>),
    #[n(1)]
    On(#[n(0)] RequestId, #[n(1)] Op),
}

impl Command {
    pub fn id(&self) -> Option<&RequestId> {
        match self {
            Self::Check(ids) => ids.first(),
            Self::On(id, _) => Some(id),
        }
    }

    pub fn is_query(&self) -> bool {
        matches!(self, Self::Check(_) | Self::On(_, Op::Info))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Op {
    #[n(0)]
    Info,
    #[n(1)]
    Create {
        #[n(0)]
        priority: Priority,
        #[n(1)]
        categories: Vec<ZoneName>,
        #[n(2)]
        description: String,
    },
    /// What is absent, or empty, stays.
    #[n(2)]
    SetAttributes {
        #[n(0)]
        priority: Option<Priority>,
        #[n(1)]
        categories: Vec<ZoneName>,
        #[n(2)]
        description: Option<String>,
    },
    /// Stores a transform of a domain, a host or a contact as the next action.
    #[n(3)]
    Link(#[n(0)] Box<command::ExtendedCommand>),
    #[n(4)]
    Clear,
    #[n(5)]
    Submit,
    #[n(6)]
    Withdraw,
    #[n(7)]
    Delete,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct ActionInfo {
    #[n(0)]
    pub transaction: Transaction,
    #[n(1)]
    pub linked: Moment,
    /// Such as "update domain shop.example".
    #[n(2)]
    pub operation: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Action {
    #[n(0)]
    pub info: ActionInfo,
    #[n(1)]
    pub(crate) command: Option<Sealed>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Failure {
    /// The action that was refused, counting from 1, and its operation.
    #[n(0)]
    pub action: Option<(u32, String)>,
    #[n(1)]
    pub refusal: Refusal,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.action {
            Some((number, operation)) => {
                write!(
                    f,
                    "action {number} ({operation}) got {}: {}",
                    self.refusal.reason.code().digits(),
                    self.refusal
                )?;
                let value = self.refusal.culprit.as_ref().map(|culprit| &culprit.text);
                value
                    .filter(|value| !operation.ends_with(*value))
                    .map_or(Ok(()), |value| write!(f, " ({value})"))
            }
            None => self.refusal.fmt(f),
        }
    }
}
