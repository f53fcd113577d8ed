//! From a frame's body to what it asks (RFC 5730 section 2.5): the envelope, and the choice of
//! the mapping that reads the rest.

use eppcluster_registry::model::command::Command;
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::id::ClientTransactionId;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::service::Service;

use super::{extensions, login, poll};
use crate::extension::{launch, login_security};
use crate::message::definition::Role;
use crate::message::request::{Request, Verb};
use crate::xml::namespace::EPP;
use crate::xml::{Document, Element};
use crate::{service, xml};

/// A request or its refusal, with as much as could be told about it either way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parsed {
    pub client_id: Option<ClientTransactionId>,
    pub verb: Verb,
    pub mapping: Option<Service>,
    /// It speaks the launch extension as only its draft does.
    pub is_draft_launch: bool,
    pub request: Result<Request, Refusal>,
}

/// Reads a frame's body, without its header. It understands only what `policy` offers.
pub fn parse(body: &[u8], policy: &ClusterPolicy) -> Parsed {
    let parsed = xml::decode(body).and_then(|text| {
        Ok(read(
            Document::read(&text)?
                .with_secrets(service::is_secret)
                .root(),
            policy,
        ))
    });
    parsed.unwrap_or_else(|refusal| Parsed {
        client_id: salvage_client_id(body),
        verb: Verb::Invalid,
        mapping: None,
        is_draft_launch: false,
        request: Err(refusal),
    })
}

fn read(root: Element, policy: &ClusterPolicy) -> Parsed {
    let command = root.child("command");
    let client_id = command.and_then(|command| command.child("clTRID"));
    let client_id = client_id.map_or(Ok(None), read_client_id);
    let (verb, mapping) = identify(root, command);
    let request = match &client_id {
        Ok(_) => read_envelope(root, policy),
        Err(refusal) => Err(refusal.clone()),
    };
    Parsed {
        client_id: client_id.unwrap_or_default(),
        verb,
        mapping,
        is_draft_launch: command.is_some_and(launch::is_plainly_draft),
        request,
    }
}

fn read_client_id(element: Element) -> Result<Option<ClientTransactionId>, Refusal> {
    element
        .token()
        .given()
        .map(|id| id.typed(3..=64))
        .transpose()
}

fn identify(root: Element, command: Option<Element>) -> (Verb, Option<Service>) {
    match command.and_then(find_verb) {
        Some((verb @ (Verb::Login | Verb::Logout | Verb::Poll), _)) => (verb, None),
        Some((verb, element)) => {
            let object = element.children().next();
            let found = object.and_then(|object| service::with_uri(object.namespace()));
            let found = found.filter(|(_, definition)| definition.is_mapping());
            (verb, found.map(|(mapping, _)| mapping))
        }
        None if root.is(EPP, "epp") && root.child("hello").is_some() => (Verb::Hello, None),
        None => (Verb::Invalid, None),
    }
}

fn find_verb(command: Element<'_>) -> Option<(Verb, Element<'_>)> {
    command
        .children()
        .find_map(|child| Some((Verb::of(child)?, child)))
}

fn read_envelope(root: Element, policy: &ClusterPolicy) -> Result<Request, Refusal> {
    if !root.is(EPP, "epp") {
        return Err(root.unexpected(format_args!("the root must be epp, in the namespace {EPP}")));
    }
    root.maybe("extension", extensions::refuse_unread)?;
    let request = match root.optional("command")? {
        Some(command) => read_command(command, policy)?,
        None if root.optional("hello")?.is_some() => Request::Hello,
        None => return Err(no_command(root)),
    };
    root.refuse_leftovers()?;
    Ok(request)
}

fn read_command(command: Element, policy: &ClusterPolicy) -> Result<Request, Refusal> {
    command.optional("clTRID")?;
    let extension = command.optional("extension")?;
    let (verb, element) = find_verb(command).ok_or_else(|| no_command(command))?;
    element.take();
    let mut request = match verb {
        Verb::Login => Request::Login(login::read(element, policy)?),
        Verb::Logout => Request::Logout,
        Verb::Poll => Request::Command(Command::Poll(poll::read(element)?).into()),
        _ => Request::Command(read_object_command(verb, element, policy)?.into()),
    };
    if let Some(list) = extension {
        extensions::read(list, &mut request, policy)?;
    }
    if let Request::Login(login) = &request {
        login_security::require_resolved(element, login)?;
    }
    Ok(request)
}

fn no_command(parent: Element) -> Refusal {
    match parent.leftover() {
        Some(unknown) => unknown.refuse(Reason::UnknownCommand),
        None => parent.unexpected("it holds no command"),
    }
}

fn read_object_command(
    verb: Verb,
    element: Element,
    policy: &ClusterPolicy,
) -> Result<Command, Refusal> {
    let object = element.children().next().map(Element::take);
    let object = object.ok_or_else(|| element.unexpected("it needs an object's element"))?;
    let read = service::offered(policy).find_map(|(_, definition)| match definition.role {
        Role::Mapping { read } if definition.uri == object.namespace() => Some(read),
        _ => None,
    });
    let read = read.ok_or_else(|| match object.namespace() {
        "" | EPP => object.unexpected("it must be in an object's namespace"),
        _ => object.refuse(Reason::UnknownService),
    })?;
    if object.name() != verb.as_str() {
        return Err(object.unexpected(format_args!("the command is {}", verb.as_str())));
    }
    read(verb, element, object)
}

/// The clTRID of a frame that could not be read. It is believed only as plain ASCII in the place
/// where the schema puts it, at the very end, which no password can be.
fn salvage_client_id(body: &[u8]) -> Option<ClientTransactionId> {
    const TAIL: usize = 512;
    let tail = String::from_utf8_lossy(&body[body.len().saturating_sub(TAIL)..]);
    let mut tags = tail.rsplit('<').map(|piece| {
        let (tag, text) = piece.split_once('>')?;
        Some((
            tag.starts_with('/'),
            tag.rsplit([':', '/']).next()?,
            text.trim_ascii(),
        ))
    });
    let mut last = tags.next()??;
    if let (true, "epp", _) = last {
        last = tags.next()??;
    }
    match (last, tags.next()??, tags.next()??) {
        ((true, "command", ""), (true, "clTRID", ""), (false, "clTRID", id))
            if id.is_ascii() && !id.contains('&') =>
        {
            id.parse().ok()
        }
        _ => None,
    }
}
