//! Each registrar's queue of service messages (RFC 5730 section 2.9.2.3).
//!
//! The hold on the queue's record covers its messages.

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::change::RequestInfo;
use super::change_poll::{Change, Operation};
use super::domain::DomainInfo;
use super::id::{MessageId, RegistrarId};
use super::launch::LaunchInfo;
use super::records::{Records, Stop};
use super::refusal::{Culprit, Namespace, Reason};
use super::reply::Reply;
use super::review::Completion;
use super::time::Moment;
use super::transfer::{TransferData, TransferStatus};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Request,
    Acknowledge(MessageId),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notice {
    Transfer(TransferData),
    /// Its `paDate` is when it was queued.
    Completion(Completion),
    /// Its `date` is when it was queued.
    Change(Box<Change>),
    /// An application has a new status that is not final.
    Application(Box<DomainInfo>, LaunchInfo),
    /// A change request has completed or failed.
    Request(Box<RequestInfo>),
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
            Self::Change(change) => String::from(match change.operation {
                Operation::Update => "Updated by the registry.",
                Operation::Transfer => "Transferred by the registry.",
                Operation::AutoRenew => "Renewed automatically.",
                Operation::Purge => "Deleted by the registry.",
            }),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message {
    pub id: MessageId,
    pub queued: Moment,
    pub notice: Notice,
}

/// The messages waiting are those at positions `head..tail`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Queue {
    pub head: u64,
    pub tail: u64,
}

impl Queue {
    fn count(&self) -> u64 {
        self.tail.saturating_sub(self.head)
    }
}

pub fn run(records: &mut Records, by: &RegistrarId, command: &Command) -> Result<Reply, Stop> {
    match command {
        Command::Request => Ok(match front(records, by, Access::Peek)? {
            (queue, Some(message)) => Reply::Message {
                count: queue.count(),
                message,
            },
            (_, None) => Reply::NoMessages,
        }),
        Command::Acknowledge(id) => acknowledge(records, by, *id),
    }
}

fn acknowledge(records: &mut Records, by: &RegistrarId, id: MessageId) -> Result<Reply, Stop> {
    let (mut queue, message) = front(records, by, Access::Exclusive)?;
    if message.is_none_or(|message| message.id != id) {
        let culprit = Culprit::new(Namespace::Epp, "poll", "").with("msgID", id);
        return Err(Reason::NoSuchMessage.at(culprit).into());
    }
    records.delete(records.keys().message(by, queue.head));
    queue.head += 1;
    records.put(records.keys().queue(by), &queue)?;
    Ok(Reply::Acknowledged {
        count: queue.count(),
        id,
    })
}

fn front(
    records: &mut Records,
    of: &RegistrarId,
    access: Access,
) -> Result<(Queue, Option<Message>), Stop> {
    let queue: Queue = records
        .get(&records.keys().queue(of), access)?
        .unwrap_or_default();
    if queue.count() == 0 {
        return Ok((queue, None));
    }
    let message = records.require(&records.keys().message(of, queue.head), Access::Peek)?;
    Ok((queue, Some(message)))
}

pub fn send(records: &mut Records, to: &RegistrarId, notice: Notice) -> Result<(), Stop> {
    let key = records.keys().queue(to);
    let mut queue: Queue = records.get(&key, Access::Exclusive)?.unwrap_or_default();
    let (id, queued) = (MessageId(records.serial()), records.now);
    records.put(
        records.keys().message(to, queue.tail),
        &Message { id, queued, notice },
    )?;
    queue.tail += 1;
    records.put(key, &queue)
}
