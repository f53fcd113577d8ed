//! `loginSec-1.0` (RFC 8807): long passwords, the client's software, and security events.

use eppcluster_registry::catalog::registrar::{
    PASSWORD_LENGTH, PASSWORD_PLACEHOLDER, PLACEHOLDER_IS_RESERVED,
};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::misplaced;
use crate::message::definition::{Definition, Role};
use crate::message::login::{Login, read_new_password, read_password};
use crate::message::request::Request;
use crate::message::response::{Part, Response, SecurityEvent};
use crate::xml::{Element, Writer};

pub const EXTENSION: Definition = Definition {
    prefix: "loginSec",
    uri: "urn:ietf:params:xml:ns:epp:loginSec-1.0",
    secrets: &[],
    role: Role::Extension {
        read,
        write,
        was_asked: |_| false,
    },
};

/// The characters that are kept of each part of a `<userAgent>`.
const MAX_AGENT_PART: usize = 255;

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let ("loginSec", Request::Login(login)) = (element.name(), request) else {
        return Err(misplaced(element));
    };
    login.user_agent = element.maybe("userAgent", read_user_agent)?;
    if let Some(pw) = element.optional("pw")? {
        require_placeholder(pw, Some(&login.password))?;
        login.password = read_password(pw)?;
    }
    if let Some(new) = element.optional("newPW")? {
        require_placeholder(new, new_password(login))?;
        login.new_password =
            Some(read_new_password(new, PASSWORD_LENGTH).and_then(
                |password| match is_placeholder(&password) {
                    true => Err(new.token().bad(PLACEHOLDER_IS_RESERVED)),
                    false => Ok(password),
                },
            ));
    }
    Ok(())
}

/// Refuses a login that points to a password in this extension, and has none there.
pub fn require_resolved(element: Element, login: &Login) -> Result<(), Refusal> {
    for (name, password) in [
        ("pw", Some(&login.password)),
        ("newPW", new_password(login)),
    ] {
        if password.is_some_and(is_placeholder) {
            let refusal = element.required(name)?.refuse(Reason::Missing);
            return Err(
                refusal.because(format_args!("{PASSWORD_PLACEHOLDER} needs loginSec:{name}"))
            );
        }
    }
    Ok(())
}

fn new_password(login: &Login) -> Option<&Secret> {
    login.new_password.as_ref()?.as_ref().ok()
}

fn is_placeholder(password: &Secret) -> bool {
    password.expose() == PASSWORD_PLACEHOLDER
}

/// Section 4.1. With two passwords, there is no telling which is meant.
fn require_placeholder(element: Element, replaced: Option<&Secret>) -> Result<(), Refusal> {
    if !replaced.is_some_and(is_placeholder) {
        let name = element.name();
        return Err(element.unexpected(format_args!(
            "the login's {name} must be {PASSWORD_PLACEHOLDER}"
        )));
    }
    Ok(())
}

fn read_user_agent(agent: Element) -> Result<String, Refusal> {
    let mut parts = Vec::new();
    for name in ["app", "tech", "os"] {
        if let Some(part) = agent.optional(name)? {
            parts.push(format!("{:.MAX_AGENT_PART$}", part.token().as_str()));
        }
    }
    Ok(parts.join("; "))
}

fn write<'a>(response: &Response<'a>) -> Option<Part<'a>> {
    let events = response.events;
    if events.is_empty() {
        return None;
    }
    Some(Box::new(move |w| {
        let tag = EXTENSION.start(w, "loginSecData");
        tag.children(|w| events.iter().for_each(|event| write_event(w, event)));
    }))
}

fn write_event(w: &mut Writer, event: &SecurityEvent) {
    let tag = w.element("event");
    match event {
        SecurityEvent::NewPasswordRefused(refusal) => tag
            .attribute("type", "newPW")
            .attribute("level", "error")
            .text(refusal),
        SecurityEvent::CertificateExpires(at) => tag
            .attribute("type", "certificate")
            .attribute("level", "warning")
            .attribute("exDate", at)
            .text("the client certificate expires soon"),
    }
}
