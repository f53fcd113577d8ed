//! Change requests (draft-epp-change-mapping): commands that are stored, to run later as one.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::command;
use crate::types::id::{RegistrarId, RequestId, Transaction};
use crate::types::name::ZoneName;
use crate::types::refusal::Refusal;
use crate::types::seal::Sealed;
use crate::types::time::Moment;

pub const NAMESPACE: &str = "http://www.verisign-grs.com/epp/change-1.0";

/// The most pressing first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    Emergency,
    Urgent,
    #[default]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RequestStatus {
    Initial,
    Submitted,
    Completed,
    Failed,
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChangeRequest {
    pub id: RequestId,
    pub registrar: RegistrarId,
    pub priority: Priority,
    /// Top-level labels, or the root. Never empty.
    pub categories: Vec<ZoneName>,
    pub description: String,
    pub status: RequestStatus,
    pub created: Moment,
    /// The same as `created` until there is an update.
    pub updated: Moment,
    pub actions: u32,
    /// The size of the actions' stored commands.
    pub(crate) bytes: u64,
    /// The top-level labels that its actions touch, which its categories must go on covering.
    pub(crate) touched: BTreeSet<ZoneName>,
    pub failure: Option<Failure>,
}

/// The content of a `change:infData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RequestInfo {
    pub request: ChangeRequest,
    pub actions: Vec<ActionInfo>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(Vec<RequestId>),
    On(RequestId, Op),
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info,
    Create {
        priority: Priority,
        categories: Vec<ZoneName>,
        description: String,
    },
    /// What is absent, or empty, stays.
    SetAttributes {
        priority: Option<Priority>,
        categories: Vec<ZoneName>,
        description: Option<String>,
    },
    /// Stores a transform of a domain, a host or a contact as the next action.
    Link(Box<command::Command>),
    Clear,
    Submit,
    Withdraw,
    Delete,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ActionInfo {
    pub transaction: Transaction,
    pub linked: Moment,
    /// Such as "update domain shop.example".
    pub operation: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Action {
    pub info: ActionInfo,
    pub(crate) command: Option<Sealed>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    /// The action that was refused, counting from 1, and its operation.
    pub action: Option<(u32, String)>,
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
