//! What a `<login>` says, in RFC 5730 or in the login security extension.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use eppcluster_registry::catalog::registrar::PASSWORD_LENGTH;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_registry::types::service::Service;

use crate::xml::Element;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Login {
    pub registrar: RegistrarId,
    pub password: Secret,
    /// Its refusal waits for the rest of the login, which says whether to report it as an event.
    pub new_password: Option<Result<Secret, Refusal>>,
    pub services: Services,
    pub user_agent: Option<String>,
}

/// It takes more lengths than the schema does, so that a wrong password is answered as wrong.
pub fn read_password(pw: Element) -> Result<Secret, Refusal> {
    let password = pw.token().required()?.length(1..=*PASSWORD_LENGTH.end())?;
    Ok(Secret::new(password.into_string()))
}

pub fn read_new_password(new: Element, length: RangeInclusive<usize>) -> Result<Secret, Refusal> {
    let password = new.token().length(length)?;
    if password.as_str().contains(char::is_control) {
        return Err(password.bad("it must have no control characters"));
    }
    Ok(Secret::new(password.into_string()))
}

/// What a login named, of what was offered to it.
pub type Services = BTreeSet<Service>;
