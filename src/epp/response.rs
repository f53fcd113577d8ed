//! `<response>` (RFC 5730 section 2.6): the envelope, and the choice of what fills it.

use super::xml::Writer;
use super::{check, contact, domain, host, object, poll, refusal, transfer};
use crate::registry::id::{ClientTransactionId, ServerTransactionId};
use crate::registry::object::ObjectInfo;
use crate::registry::reply::{Outcome, Reply, code_of};

/// A whole frame, header included.
pub fn response(
    outcome: &Outcome,
    client_id: Option<&ClientTransactionId>,
    server_id: &ServerTransactionId,
) -> Vec<u8> {
    Writer::frame(|w| {
        w.parent("response", |w| {
            write_result(w, outcome);
            if let Ok(reply) = outcome {
                write_reply(w, reply);
            }
            w.parent("trID", |w| {
                w.leaves("clTRID", client_id);
                w.leaf("svTRID", server_id);
            });
        });
    })
}

fn write_result(w: &mut Writer, outcome: &Outcome) {
    let code = code_of(outcome);
    let result = w.element("result").attribute("code", code.number());
    result.children(|w| {
        w.leaf("msg", code.text());
        if let Err(refused) = outcome {
            refusal::write(w, refused);
        }
    });
}

fn write_reply(w: &mut Writer, reply: &Reply) {
    match reply {
        Reply::Done
        | Reply::LoggedOut
        | Reply::NoMessages
        | Reply::RestoreRequested
        | Reply::Password(_)
        | Reply::ZoneReserved(_) => {}
        Reply::Checked(kind, answers) => check::write(w, *kind, answers),
        Reply::Created {
            object,
            created,
            expires,
        } => object::write_created(w, object, *created, *expires),
        Reply::Info(ObjectInfo::Domain(info)) => domain::write_info(w, info),
        Reply::Info(ObjectInfo::Host(info)) => host::write_info(w, info),
        Reply::Pending(reply) => write_reply(w, reply),
        Reply::Info(ObjectInfo::Contact(info)) => contact::write_info(w, info),
        Reply::Renewed { name, expires } => domain::write_renewed(w, name, *expires),
        Reply::Transfer(data) => transfer::write(w, data),
        Reply::Message { count, message } => poll::write_message(w, *count, message),
        Reply::Acknowledged { count, id } => poll::write_acknowledged(w, *count, *id),
    }
}
