//! `allocationToken-1.0` (RFC 8495): the secret that opens a name which is kept for someone.

use super::misplaced;
use crate::epp::request::Request;
use crate::epp::service::{Definition, Role};
use crate::epp::xml::Element;
use crate::registry::auth_info::Secret;
use crate::registry::command::Command;
use crate::registry::domain::{self, Op};
use crate::registry::id::Kind;
use crate::registry::launch;
use crate::registry::refusal::Refusal;
use crate::registry::terms::Billed;

pub const EXTENSION: Definition = Definition {
    prefix: "allocationToken",
    uri: "urn:ietf:params:xml:ns:allocationToken-1.0",
    role: Role::Extension {
        read,
        write: |_| None,
    },
};

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let Request::Command(command) = request else {
        return Err(misplaced(element));
    };
    match (element.name(), command.billed_as(), command.plain()) {
        ("allocationToken", Some(Billed::Create | Billed::Transfer), _)
        | (
            "allocationToken",
            _,
            Command::Check(Kind::Domain, _) | Command::Launch(launch::Command::Check(..)),
        ) => {
            let token = Secret::new(element.token().required()?.length(1..=255)?.into_string());
            command.with_terms(|terms| terms.token = Some(token));
        }
        (
            "info",
            _,
            Command::Domain(domain::Command {
                op: Op::Info { .. },
                ..
            }),
        ) => command.with_terms(|terms| terms.wants_token_shown = true),
        _ => return Err(misplaced(element)),
    }
    Ok(())
}
