//! Each registrar's queue of service messages (RFC 5730 section 2.9.2.3).
//!
//! The queue's record is a counter, which senders and the registrar all change under a shared lock.

use eppcluster_keyspace::{Access, Version};

use crate::model::object::ObjectInfo;
use crate::model::poll::{Change, Command, Message, Notice, Operation, Queue};
use crate::model::reply::Reply;
use crate::records::{Records, Stop};
use crate::types::id::{MessageId, RegistrarId};
use crate::types::refusal::{Culprit, Namespace, Reason};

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
    let (mut queue, message) = front(records, by, Access::Shared)?;
    if message.is_none_or(|message| message.id != id) {
        let culprit = Culprit::new(Namespace::Epp, "poll", "").with("msgID", id);
        return Err(Reason::NoSuchMessage.at(culprit).into());
    }
    let key = records.keys().message(by, queue.head);
    records.lock(&key)?;
    records.delete(key);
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
    let (key, keys) = (records.keys().queue(to), records.keys());
    let message = Message {
        id: MessageId(records.serial()),
        queued: records.now,
        notice,
    };
    if records.catalog.version() > Version::ONE {
        return records.push(key, keys.messages(to).name, &message);
    }
    let mut queue: Queue = records.get(&key, Access::Exclusive)?.unwrap_or_default();
    records.put(keys.message(to, queue.tail), &message)?;
    queue.tail += 1;
    records.put(key, &queue)
}

/// Tells a registrar of what someone else did to an object (RFC 8590).
pub fn send_change(
    records: &mut Records,
    to: &RegistrarId,
    object: ObjectInfo,
    operation: Operation,
) -> Result<(), Stop> {
    let mut origin = records.origin();
    if records.catalog.version() == Version::ONE {
        // Release 0.1 may be the one to send it, and would not shorten it.
        origin.reason = origin.short_reason();
    }
    let change = Change {
        object,
        operation,
        origin,
    };
    send(records, to, Notice::Change(Box::new(change)))
}
