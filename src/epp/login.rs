//! `<login>` (RFC 5730 section 2.9.1.1). Whether the password is right is the session's business.

use super::xml::{Element, is_language};
use super::{namespace, object};
use crate::registry::auth_info::Secret;
use crate::registry::id::{Kind, RegistrarId};
use crate::registry::refusal::{Reason, Refusal};

/// Longer than the schema allows, so that a wrong password is answered as wrong.
const MAX_OFFERED_PASSWORD: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Login {
    pub registrar: RegistrarId,
    pub password: Secret,
    pub new_password: Option<Secret>,
    pub services: Services,
}

/// What a login named, of what this server offers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Services {
    objects: Vec<Kind>,
    extensions: Vec<&'static str>,
}

impl Services {
    pub fn has_object(&self, kind: Kind) -> bool {
        self.objects.contains(&kind)
    }

    pub fn has_extension(&self, uri: &str) -> bool {
        self.extensions.contains(&uri)
    }
}

pub fn read(login: Element) -> Result<Login, Refusal> {
    let registrar = object::read_id(login.required("clID")?)?;
    let password = login.required("pw")?.token().required()?;
    let password = password.length(1..=MAX_OFFERED_PASSWORD)?;
    let new_password = login.maybe("newPW", |new| new.token().length(6..=16))?;
    check_options(login.section("options")?)?;
    Ok(Login {
        registrar,
        password: Secret::new(password.into_string()),
        new_password: new_password.map(|new| Secret::new(new.into_string())),
        services: read_services(login.section("svcs")?)?,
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

/// Unknown URIs are ignored: some clients send the same list to every server.
fn read_services(svcs: Element) -> Result<Services, Refusal> {
    let uris = svcs.repeated("objURI", |uri| uri.token().required())?;
    let first = uris
        .first()
        .ok_or_else(|| svcs.lacks("objURI", Reason::Missing))?;
    let objects: Vec<_> = uris
        .iter()
        .filter_map(|uri| namespace::kind(uri.as_str()))
        .collect();
    if objects.is_empty() {
        return Err(first.refuse(Reason::UnknownService));
    }
    let named = svcs.maybe("svcExtension", |list| {
        list.repeated("extURI", |uri| Ok(uri.token()))
    })?;
    let is_named = |offered: &&str| named.iter().flatten().any(|uri| uri.as_str() == *offered);
    Ok(Services {
        objects,
        extensions: namespace::EXTENSIONS
            .iter()
            .copied()
            .filter(is_named)
            .collect(),
    })
}
