//! `changeLink-1.0`, this project's own: it makes a transform an action of a change request.
//! Its schema is `schemas/changeLink-1.0.xsd`.

use super::misplaced;
use crate::epp::change::read_id;
use crate::epp::request::Request;
use crate::epp::service::{Definition, Role};
use crate::epp::xml::Element;
use crate::registry::change::{self, Op};
use crate::registry::command::Command;
use crate::registry::refusal::{Reason, Refusal};

pub const EXTENSION: Definition = Definition {
    prefix: "changeLink",
    uri: "urn:eppcluster:xml:ns:changeLink-1.0",
    role: Role::Extension {
        read,
        write: |_| None,
    },
};

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let command = match request {
        _ if element.name() != "link" => return Err(misplaced(element)),
        Request::Command(command) if command.transform_verb().is_some() => command,
        _ => return Err(element.refuse(Reason::NotLinkable)),
    };
    let id = read_id(element.required("requestID")?)?;
    *command = Command::Change(change::Command::On(id, Op::Link(Box::new(command.clone()))));
    Ok(())
}
