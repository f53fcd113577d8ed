//! Command and response extensions (RFC 5730 section 2.7.3). Each is one file here, and one
//! row in the table of [`service`](super::service); `docs/extending.md` has the steps.

pub mod allocation_token;
pub mod change_link;
pub mod change_poll;
pub mod dnssec;
pub mod fee;
pub mod grace_periods;
pub mod launch;
pub mod login_security;
pub mod practices;

use super::request::Request;
use super::service::{self, Role};
use super::xml::Element;
use crate::registry::command::Command;
use crate::registry::domain;
use crate::registry::policy::ClusterPolicy;
use crate::registry::refusal::{Reason, Refusal};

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

/// The refusal for an extension's element on a command that it does not extend.
fn misplaced(element: Element) -> Refusal {
    element
        .refuse(Reason::UnknownExtension)
        .because("not for this command")
}

/// The reader of an extension that has no element in commands.
fn extends_no_command(element: Element, _: &mut Request) -> Result<(), Refusal> {
    Err(misplaced(element))
}

fn domain_op(request: &mut Request) -> Option<&mut domain::Op> {
    match request {
        Request::Command(Command::Domain(command)) => Some(&mut command.op),
        _ => None,
    }
}
