//! `<login>` (RFC 5730 section 2.9.1.1). Whether the password is right is the session's business.

use std::ops::RangeInclusive;

use super::object;
use super::service::{self, Services};
use super::xml::{Element, Value, is_language};
use crate::password;
use crate::registry::auth_info::Secret;
use crate::registry::id::RegistrarId;
use crate::registry::policy::ClusterPolicy;
use crate::registry::refusal::{Reason, Refusal};

/// RFC 5730's `pwType`.
const NEW_PASSWORD: RangeInclusive<usize> = 6..=16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Login {
    pub registrar: RegistrarId,
    pub password: Secret,
    /// Its refusal waits for the rest of the login, which says whether to report it as an event.
    pub new_password: Option<Result<Secret, Refusal>>,
    pub services: Services,
    pub user_agent: Option<String>,
}

pub fn read(login: Element, policy: &ClusterPolicy) -> Result<Login, Refusal> {
    let registrar = object::read_id(login.required("clID")?)?;
    let password = read_password(login.required("pw")?)?;
    let new_password = login.optional("newPW")?;
    check_options(login.section("options")?)?;
    Ok(Login {
        registrar,
        password,
        new_password: new_password.map(|new| read_new_password(new, NEW_PASSWORD)),
        services: read_services(login.section("svcs")?, policy)?,
        user_agent: None,
    })
}

/// It takes more lengths than the schema does, so that a wrong password is answered as wrong.
pub fn read_password(pw: Element) -> Result<Secret, Refusal> {
    let password = pw.token().required()?.length(1..=*password::LENGTH.end())?;
    Ok(Secret::new(password.into_string()))
}

pub fn read_new_password(new: Element, length: RangeInclusive<usize>) -> Result<Secret, Refusal> {
    let password = new.token().length(length)?;
    if password.as_str().contains(char::is_control) {
        return Err(password.bad("it must have no control characters"));
    }
    Ok(Secret::new(password.into_string()))
}

fn check_options(options: Element) -> Result<(), Refusal> {
    let version = options.required("version")?.token().required()?;
    if version.as_str() != "1.0" {
        return Err(version.refuse(Reason::UnknownVersion));
    }
    let lang = options.required("lang")?.token().required()?;
    let primary = lang.as_str().split('-').next().unwrap_or_default();
    if !primary.eq_ignore_ascii_case("en") || !is_language(lang.as_str()) {
        return Err(lang.refuse(Reason::UnknownLanguage));
    }
    Ok(())
}

/// URIs that are not offered are ignored: some clients send the same list to every server.
fn read_services(svcs: Element, policy: &ClusterPolicy) -> Result<Services, Refusal> {
    let offered = |uris: &[Value], of_mappings: bool| -> Services {
        service::offered(policy)
            .filter(|(_, definition)| definition.is_mapping() == of_mappings)
            .filter(|(_, definition)| uris.iter().any(|uri| uri.as_str() == definition.uri))
            .map(|(service, _)| service)
            .collect()
    };
    let objects = svcs.repeated("objURI", |uri| uri.token().required())?;
    let first = objects
        .first()
        .ok_or_else(|| svcs.lacks("objURI", Reason::Missing))?;
    let mut services = offered(&objects, true);
    if services.is_empty() {
        return Err(first.refuse(Reason::UnknownService));
    }
    let extensions = svcs.maybe("svcExtension", |list| {
        list.repeated("extURI", |uri| Ok(uri.token()))
    })?;
    services.extend(offered(&extensions.unwrap_or_default(), false));
    Ok(services)
}
