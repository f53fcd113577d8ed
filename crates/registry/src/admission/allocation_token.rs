//! The names that are not there for everyone to take: those that a zone reserves, and those that
//! open only to an allocation token (RFC 8495).

use crate::catalog::lists::List;
use crate::lists;
use crate::model::reply::Obstacle;
use crate::policy::ZonePolicy;
use crate::records::{Records, Stop};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

/// Whether the name has tokens, and if the command has one, whether that is among them.
fn token_fits(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<(bool, Option<bool>), Stop> {
    let (label, _) = name.split();
    let known = lists::values_in(records, &zone.name, List::Tokens, label)?;
    Ok((
        !known.is_empty(),
        records
            .extensions
            .token
            .as_ref()
            .map(|token| known.contains(&lists::code_digest(label, token))),
    ))
}

/// What keeps this command from creating a free name. A name's own token opens it even if it is reserved.
pub fn obstacle(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<Option<Obstacle>, Stop> {
    let reserved = lists::values_in(records, &zone.name, List::Reserved, name.split().0);
    Ok(
        match (token_fits(records, zone, name)?, reserved?.is_empty()) {
            ((true, Some(true)), _) | ((false, _), true) => None,
            ((true, Some(false)), _) => Some(Obstacle::WrongToken),
            ((true, None), _) => Some(Obstacle::NeedsToken),
            ((false, _), false) => Some(Obstacle::Reserved),
        },
    )
}

pub fn require_open(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<(), Stop> {
    match obstacle(records, zone, name)? {
        Some(Obstacle::Reserved) => Err(Reason::NameWithheld.into()),
        Some(Obstacle::NeedsToken) => Err(Reason::WrongToken.because("it needs one").into()),
        _ => require_own_token(records, zone, name),
    }
}

/// A token that is given must be the name's (RFC 8495 sections 3.2.1 and 3.2.4).
pub fn require_own_token(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<(), Stop> {
    if records.extensions.token.is_some() && token_fits(records, zone, name)?.1 == Some(false) {
        return Err(Reason::WrongToken.into());
    }
    Ok(())
}
