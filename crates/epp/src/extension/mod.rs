//! Command and response extensions (RFC 5730 section 2.7.3). Each is one file here, and one line
//! in the list of [`service`](crate::service); `docs/contributors/extending.md` has the steps.

pub mod allocation_token;
pub mod change_link;
pub mod change_poll;
pub mod dnssec;
pub mod fee;
pub mod grace_periods;
pub mod launch;
pub mod login_security;
pub mod practices;

use eppcluster_registry::model::command::{Command, ExtendedCommand};
use eppcluster_registry::model::domain;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use crate::message::request::Request;
use crate::xml::Element;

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
        Request::Command(ExtendedCommand {
            command: Command::Domain(command),
            ..
        }) => Some(&mut command.op),
        _ => None,
    }
}
