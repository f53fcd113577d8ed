//! A command's `<extension>`: hands each element in it to the extension that owns its namespace.

use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use crate::message::definition::Role;
use crate::message::request::Request;
use crate::service;
use crate::xml::Element;

/// Amends a request by its `<extension>`. What is offered is accepted whether or not the login
/// named it, since the client plainly speaks it.
pub fn read(list: Element, request: &mut Request, policy: &ClusterPolicy) -> Result<(), Refusal> {
    for (_, definition) in service::offered(policy) {
        let Role::Extension { read, .. } = definition.role else {
            continue;
        };
        for element in list.children().filter(|e| e.namespace() == definition.uri) {
            let mut namesakes = list
                .children()
                .filter(|other| other.is(definition.uri, element.name()));
            if let Some(second) = namesakes.nth(1) {
                return Err(second.unexpected("it may be given only once"));
            }
            read(element.take(), request)?;
        }
    }
    refuse_unread(list)
}

pub fn refuse_unread(list: Element) -> Result<(), Refusal> {
    match list.leftover() {
        Some(unknown) => Err(unknown.refuse(Reason::UnknownExtension)),
        None => Ok(()),
    }
}
