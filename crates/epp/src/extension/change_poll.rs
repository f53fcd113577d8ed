//! `changePoll-1.0` (RFC 8590): who changed the object in a poll message, and why.

use eppcluster_registry::model::history::{Case, CaseKind};
use eppcluster_registry::model::poll::{Change, Notice, Operation};
use eppcluster_registry::types::time::Moment;

use super::extends_no_command;
use crate::message::definition::{Definition, Role};
use crate::message::response::{Part, Response};
use crate::xml::Writer;

pub const EXTENSION: Definition = Definition {
    prefix: "changePoll",
    uri: "urn:ietf:params:xml:ns:changePoll-1.0",
    secrets: &[],
    role: Role::Extension {
        read: extends_no_command,
        write,
        was_asked: |_| false,
    },
};

fn write<'a>(response: &Response<'a>) -> Option<Part<'a>> {
    let message = response.message()?;
    let Notice::Change(change) = &message.notice else {
        return None;
    };
    Some(Box::new(|w| write_change(w, change, message.queued)))
}

fn write_change(w: &mut Writer, change: &Change, date: Moment) {
    let (operation, op, state) = match change.operation {
        Operation::Update => ("update", None, "after"),
        Operation::Transfer => ("transfer", Some("approve"), "after"),
        Operation::AutoRenew => ("autoRenew", None, "after"),
        // Section 2.2: what is purged has no state afterwards.
        Operation::Purge => ("delete", Some("purge"), "before"),
    };
    let origin = &change.origin;
    let tag = EXTENSION.start(w, "changeData").attribute("state", state);
    tag.children(|w| {
        w.element("operation")
            .optional_attribute("op", op)
            .text(operation);
        w.leaf("date", date);
        w.leaf("svTRID", &origin.transaction.server);
        w.leaf("who", &origin.actor);
        if let Some(case) = &origin.case {
            write_case(w, case);
        }
        w.leaves("reason", origin.short_reason());
    });
}

fn write_case(w: &mut Writer, Case { kind, id }: &Case) {
    let (kind, name) = match kind {
        CaseKind::Udrp => ("udrp", None),
        CaseKind::Urs => ("urs", None),
        CaseKind::Custom(name) => ("custom", Some(name)),
    };
    w.element("caseId")
        .attribute("type", kind)
        .optional_attribute("name", name)
        .text(id);
}
