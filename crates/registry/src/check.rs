//! `<check>`, for all three kinds of object (RFC 5730 section 2.9.2.1).

use eppcluster_keyspace::Access;

use crate::admission::{self, allocation_token, phase};
use crate::billing::Tariff;
use crate::domain::create;
use crate::host::superordinate;
use crate::model::command::object_named;
use crate::model::reply::{Availability, Obstacle, Reply};
use crate::policy::ZonePolicy;
use crate::records::{Records, Stop, all};
use crate::types::id::{Asked, Kind, ObjectName};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

pub fn run(records: &mut Records, kind: Kind, names: &[Asked]) -> Result<Reply, Stop> {
    let answers = all(names.iter().map(|asked| {
        Ok(Availability {
            obstacle: obstacle(records, kind, asked)?,
            asked: asked.clone(),
        })
    }))?;
    Ok(Reply::Checked(kind, answers))
}

fn obstacle(records: &mut Records, kind: Kind, asked: &Asked) -> Result<Option<Obstacle>, Stop> {
    let obstacle = obstacle_in_any_phase(records, kind, asked);
    if let Some(ObjectName::Domain(name)) = object_named(kind, asked)
        && let Some(zone) = records
            .catalog
            .zone_of(&name)
            .filter(|zone| !zone.launch.phases.is_empty())
    {
        let of_phase = phase::obstacle_in(records, &name, zone.launch.running(records.now));
        return Ok(obstacle?.or(of_phase?));
    }
    obstacle
}

pub fn obstacle_in_any_phase(
    records: &mut Records,
    kind: Kind,
    asked: &Asked,
) -> Result<Option<Obstacle>, Stop> {
    let Some(name) = object_named(kind, asked) else {
        return Ok(Some(Obstacle::Invalid));
    };
    let exists = match &name {
        ObjectName::Domain(name) => create::is_taken(records, name, Access::Peek)?,
        _ => records.exists(&name, Access::Peek)?,
    };
    if exists {
        return Ok(Some(Obstacle::InUse));
    }
    let refusal = match &name {
        ObjectName::Domain(name) => match admission::registrable_anew(records, name) {
            Ok(zone) => return obstacle_of_price_or_token(records, zone, name),
            Err(refusal) => Some(refusal),
        },
        ObjectName::Host(name) => superordinate::nameable(records, name).err(),
        ObjectName::Contact(_) => None,
    };
    Ok(refusal.map(|refusal| match refusal.reason {
        Reason::ZoneNotServed => Obstacle::NotServed,
        Reason::BadIdn | Reason::IdnNotOffered => Obstacle::Invalid,
        _ => Obstacle::Reserved,
    }))
}

/// A check that asks for no fees must not find a name that needs one (RFC 8748 section 4).
fn obstacle_of_price_or_token(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<Option<Obstacle>, Stop> {
    let needs_fee = Tariff::of(records, zone, name)
        .map(|tariff| tariff.needs_fee() && records.extensions.inquiry.is_none());
    let withheld = allocation_token::obstacle(records, zone, name)?;
    Ok(withheld.or(needs_fee?.then_some(Obstacle::NeedsFee)))
}
