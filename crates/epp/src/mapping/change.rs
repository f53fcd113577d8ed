//! The change mapping (draft-epp-change-mapping): its commands in, its data out. Where the
//! draft's prose and its schema differ, this follows the schema.

use eppcluster_registry::model::change::{Command, NAMESPACE, Op, Priority, RequestInfo};
use eppcluster_registry::model::command::{self, MAX_NAMES};
use eppcluster_registry::types::id::RequestId;
use eppcluster_registry::types::name::{NameError, ZoneName};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::Moment;

use crate::message::definition::{Definition, Role};
use crate::message::request::Verb;
use crate::xml::{Element, Writer};

pub const MAPPING: Definition = Definition {
    prefix: "change",
    uri: NAMESPACE,
    secrets: &[],
    role: Role::Mapping {
        read: |verb, _, element| read(verb, element).map(command::Command::Change),
    },
};

fn read(verb: Verb, element: Element) -> Result<Command, Refusal> {
    let op = match verb {
        Verb::Check => {
            let ids = element.repeated_within(MAX_NAMES, "requestID", read_id)?;
            if ids.is_empty() {
                return Err(element.lacks("requestID", Reason::Missing));
            }
            return Ok(Command::Check(ids));
        }
        Verb::Info => Op::Info,
        Verb::Create => read_create(element)?,
        Verb::Update => read_update(element)?,
        Verb::Delete => Op::Delete,
        _ => return Err(element.refuse(Reason::UnmappedCommand)),
    };
    Ok(Command::On(read_id(element.required("requestID")?)?, op))
}

pub fn read_id(element: Element) -> Result<RequestId, Refusal> {
    element.token().typed(3..=64)
}

fn read_create(create: Element) -> Result<Op, Refusal> {
    create
        .child("category")
        .ok_or_else(|| create.lacks("category", Reason::Missing))?;
    Ok(Op::Create {
        priority: create.maybe("priority", read_priority)?.unwrap_or_default(),
        categories: read_categories(create)?,
        description: read_description(create.required("desc")?)?,
    })
}

/// A second operation is refused as left over.
fn read_update(update: Element) -> Result<Op, Refusal> {
    for (name, op) in [
        ("clear", Op::Clear),
        ("submit", Op::Submit),
        ("withdraw", Op::Withdraw),
    ] {
        if update.optional(name)?.is_some() {
            return Ok(op);
        }
    }
    let lacking = |element: Element, what| {
        element
            .refuse(Reason::Missing)
            .because(format_args!("it needs {what}"))
    };
    let attributes = update
        .optional("upAttrs")?
        .ok_or_else(|| lacking(update, "upAttrs, clear, submit or withdraw"))?;
    if attributes.children().next().is_none() {
        return Err(lacking(attributes, "priority, category or desc"));
    }
    Ok(Op::SetAttributes {
        priority: attributes.maybe("priority", read_priority)?,
        categories: read_categories(attributes)?,
        description: attributes.maybe("desc", read_description)?,
    })
}

fn read_priority(element: Element) -> Result<Priority, Refusal> {
    let value = element.token().required()?;
    let mut priorities = Priority::ALL.into_iter();
    let priority = priorities.find(|own| own.as_str().eq_ignore_ascii_case(value.as_str()));
    priority.ok_or_else(|| value.refuse(Reason::UnknownPriority))
}

fn read_categories(parent: Element) -> Result<Vec<ZoneName>, Refusal> {
    let mut categories = Vec::new();
    parent.repeated("category", |element| {
        let value = element.token().required()?;
        let text = value.as_str();
        if !text.is_ascii() {
            return Err(value.bad(NameError::NotAscii));
        }
        if text != "." && (text.len() < 2 || text.contains('.')) {
            return Err(value
                .bad("expected a top-level label of 2 to 63 characters, or a dot for the root"));
        }
        let category = value.parse()?;
        if !categories.contains(&category) {
            categories.push(category);
        }
        Ok(())
    })?;
    Ok(categories)
}

fn read_description(element: Element) -> Result<String, Refusal> {
    element.token().typed(1..=256)
}

pub fn write_checked(w: &mut Writer, answers: &[(RequestId, bool)]) {
    MAPPING.start(w, "chkData").children(|w| {
        for (id, exists) in answers {
            w.element("cd")
                .attribute("exists", u8::from(*exists))
                .text(id);
        }
    });
}

pub fn write_info(w: &mut Writer, RequestInfo { request, actions }: &RequestInfo) {
    MAPPING.start(w, "infData").children(|w| {
        w.leaf("requestID", &request.id);
        w.leaf("priority", request.priority.as_str());
        w.leaves("category", &request.categories);
        w.leaf("desc", &request.description);
        w.leaf("status", request.status.as_str());
        write_day(w, "crDate", request.created);
        write_day(w, "upDate", request.updated);
        w.leaf("crID", &request.registrar);
        w.leaf("upID", &request.registrar);
        for action in actions {
            w.parent("action", |w| {
                w.leaf("requestID", &request.id);
                w.leaves("cltrid", &action.transaction.client);
                w.leaf("svtrid", &action.transaction.server);
                w.leaf("def", &action.operation);
                write_day(w, "crDate", action.linked);
            });
        }
    });
}

fn write_day(w: &mut Writer, name: &str, moment: Moment) {
    w.leaf(name, format_args!("{:.10}", moment.to_string()));
}

pub fn write_updated(w: &mut Writer, receipt: Option<&str>) {
    MAPPING
        .start(w, "updData")
        .children(|w| w.leaves("receipt", receipt));
}
