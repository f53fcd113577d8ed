//! `<login>` (RFC 5730 section 2.9.1.1). Whether the password is right is the session's business.

use std::ops::RangeInclusive;

use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use crate::mapping::object;
use crate::message::login::{Login, Services, read_new_password, read_password};
use crate::service;
use crate::xml::{Element, Value, is_language};

/// RFC 5730's `pwType`.
const NEW_PASSWORD: RangeInclusive<usize> = 6..=16;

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
