//! The messages of a registrar's poll queue (RFC 5730 section 2.9.2.3).

pub use eppcluster_keyspace::Queue;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::attributes::transfer::{TransferData, TransferStatus};
use super::change::RequestInfo;
use super::domain::DomainInfo;
use super::history::Origin;
use super::launch::LaunchInfo;
use super::object::ObjectInfo;
use crate::policy::review::ReviewedAction;
use crate::types::id::{MessageId, ObjectName, Transaction};
use crate::types::time::Moment;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Command {
    #[n(0)]
    Request,
    #[n(1)]
    Acknowledge(#[n(0)] MessageId),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Notice {
    #[n(0)]
    Transfer(#[n(0)] TransferData),
    /// Its `paDate` is when it was queued.
    #[n(1)]
    Completion(#[n(0)] Completion),
    /// Its `date` is when it was queued.
    #[n(2)]
    Change(#[n(0)] Box<Change>),
    /// An application has a new status that is not final.
    #[n(3)]
    Application(#[n(0)] Box<DomainInfo>, #[n(1)] LaunchInfo),
    /// A change request has completed or failed.
    #[n(4)]
    Request(#[n(0)] Box<RequestInfo>),
}

impl Notice {
    pub fn text(&self) -> String {
        match self {
            Self::Transfer(data) => String::from(match data.transfer.status {
                TransferStatus::Pending => "Transfer requested.",
                TransferStatus::ClientApproved => "Transfer approved.",
                TransferStatus::ClientCancelled => "Transfer cancelled.",
                TransferStatus::ClientRejected => "Transfer rejected.",
                TransferStatus::ServerApproved => "Transfer approved by the registry.",
                TransferStatus::ServerCancelled => "Transfer cancelled by the registry.",
            }),
            Self::Completion(Completion {
                launch:
                    Some(LaunchInfo {
                        application: Some(_),
                        status,
                        note,
                        ..
                    }),
                ..
            })
            | Self::Application(_, LaunchInfo { status, note, .. }) => {
                let note = note.as_ref().map(|note| format!(": {note}"));
                format!(
                    "Application {}{}.",
                    status.as_str(),
                    note.unwrap_or_default()
                )
            }
            Self::Completion(Completion {
                action,
                done,
                reason,
                ..
            }) => {
                let reason = reason
                    .as_ref()
                    .map(|reason| format!(": {reason}"))
                    .unwrap_or_default();
                format!(
                    "Pending {} {}{reason}.",
                    action.as_str(),
                    if *done { "completed" } else { "rejected" }
                )
            }

            Self::Request(info) => match &info.request.failure {
                Some(failure) => format!("Change request {} failed: {failure}.", info.request.id),
                None => format!("Change request {} completed.", info.request.id),
            },
            Self::Change(change) => {
                let what = match change.operation {
                    Operation::Update => "Updated by the registry.",
                    Operation::Transfer => "Transferred by the registry.",
                    Operation::AutoRenew => "Renewed automatically.",
                    Operation::Purge => "Deleted by the registry.",
                };
                match &change.origin.reason {
                    Some(whole) if change.origin.reason != change.origin.short_reason() => {
                        format!("{what} Reason: {whole}")
                    }
                    _ => what.to_owned(),
                }
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Message {
    #[n(0)]
    pub id: MessageId,
    #[n(1)]
    pub queued: Moment,
    #[n(2)]
    pub notice: Notice,
}

/// The content of a `panData`: how an action that was answered 1001 ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Completion {
    #[n(0)]
    pub object: ObjectName,
    #[n(1)]
    pub action: ReviewedAction,
    #[n(2)]
    pub done: bool,
    #[n(3)]
    pub transaction: Transaction,
    /// What the operator said of it.
    #[n(4)]
    pub reason: Option<String>,
    #[n(5)]
    pub launch: Option<LaunchInfo>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum Operation {
    #[n(0)]
    Update,
    /// `transfer`, with the op `approve`.
    #[n(1)]
    Transfer,
    #[n(2)]
    AutoRenew,
    /// `delete`, with the op `purge`. The object is shown as it was before.
    #[n(3)]
    Purge,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Change {
    #[n(0)]
    pub object: ObjectInfo,
    #[n(1)]
    pub operation: Operation,
    #[n(2)]
    pub origin: Origin,
}
