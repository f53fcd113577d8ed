//! `<poll>` and its `<msgQ>` (RFC 5730 section 2.9.2.3).

use eppcluster_registry::model::poll::Command;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::id::MessageId;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use crate::xml::{Element, Tag, Writer};

pub fn read(poll: Element) -> Result<Command, Refusal> {
    let op = poll.required_attribute("op")?;
    if !op.one_of(&[("req", false), ("ack", true)])? {
        // The schema allows it here, where it means nothing.
        poll.attribute("msgID");
        return Ok(Command::Request);
    }
    // Any token is a well-formed id, but this server gives out only numbers.
    let id = poll.required_attribute("msgID")?;
    match id.as_str().parse() {
        Ok(number) if !id.as_str().starts_with('+') => Ok(Command::Acknowledge(MessageId(number))),
        _ => Err(id.refuse(Reason::NoSuchMessage)),
    }
}

pub fn write_queue(w: &mut Writer, reply: &Reply) {
    match reply {
        Reply::Message { count, message } => queue(w, *count, message.id).children(|w| {
            w.leaf("qDate", message.queued);
            w.leaf("msg", message.notice.text());
        }),
        // Written even when no message is left, following section 2.9.2.3 against section 2.6:
        // pyepp fails without it.
        Reply::Acknowledged { count, id } => queue(w, *count, *id).empty(),
        _ => {}
    }
}

fn queue(w: &mut Writer, count: u64, id: MessageId) -> Tag<'_> {
    w.element("msgQ")
        .attribute("count", count)
        .attribute("id", id)
}
