//! `allocationToken-1.0` (RFC 8495): the secret that opens a name which is kept for someone.

use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::billing::Billed;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::{self, Op};
use eppcluster_registry::model::launch;
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::Refusal;

use super::misplaced;
use crate::message::definition::{Definition, Role};
use crate::message::request::Request;
use crate::xml::Element;

pub const EXTENSION: Definition = Definition {
    prefix: "allocationToken",
    uri: "urn:ietf:params:xml:ns:allocationToken-1.0",
    secrets: &["allocationToken"],
    role: Role::Extension {
        read,
        write: |_| None,
        was_asked: |_| false,
    },
};

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let Request::Command(extended) = request else {
        return Err(misplaced(element));
    };
    match (
        element.name(),
        extended.command.billed_as(),
        &extended.command,
    ) {
        ("allocationToken", Some(Billed::Create | Billed::Transfer), _)
        | (
            "allocationToken",
            _,
            Command::Check(Kind::Domain, _) | Command::Launch(launch::Command::Check(..)),
        ) => {
            let token = Secret::new(element.token().required()?.length(1..=255)?.into_string());
            extended.extensions_mut().token = Some(token);
        }
        (
            "info",
            _,
            Command::Domain(domain::Command {
                op: Op::Info { .. },
                ..
            }),
        ) => extended.extensions_mut().wants_token_shown = true,
        _ => return Err(misplaced(element)),
    }
    Ok(())
}
