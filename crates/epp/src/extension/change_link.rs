//! `changeLink-1.0`, this project's own: it makes a transform an action of a change request.
//! Its schema is `schemas/changeLink-1.0.xsd`.

use eppcluster_registry::model::change::{self, Op};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::misplaced;
use crate::mapping::change::read_id;
use crate::message::definition::{Definition, Role};
use crate::message::request::Request;
use crate::xml::Element;

pub const EXTENSION: Definition = Definition {
    prefix: "changeLink",
    uri: "urn:eppcluster:xml:ns:changeLink-1.0",
    secrets: &[],
    role: Role::Extension {
        read,
        write: |_| None,
        was_asked: |_| false,
    },
};

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let linked = match request {
        _ if element.name() != "link" => return Err(misplaced(element)),
        Request::Command(linked) if linked.command.transform_verb().is_some() => linked,
        _ => return Err(element.refuse(Reason::NotLinkable)),
    };
    let id = read_id(element.required("requestID")?)?;
    *linked = Command::Change(change::Command::On(id, Op::Link(Box::new(linked.clone())))).into();
    Ok(())
}
