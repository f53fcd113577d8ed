//! `<check>`, for all three kinds of object (RFC 5730 section 2.9.2.1).

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::id::{Asked, Kind, ObjectName};
use super::money::Tariff;
use super::name::DomainName;
use super::policy::ZonePolicy;
use super::records::{Records, Stop, all};
use super::refusal::Reason;
use super::reply::Reply;
use super::{allocation_token, domain, host, launch};

/// The most names in one `<check>`.
pub const MAX_NAMES: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Availability {
    pub asked: Asked,
    /// Why it cannot be created, if it cannot.
    pub obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Obstacle {
    InUse,
    Invalid,
    NotServed,
    Reserved,
    NoPhase,
    NeedsFee,
    NeedsToken,
    WrongToken,
}

impl Obstacle {
    /// At most 32 characters, as `reasonType` demands.
    pub fn text(self) -> &'static str {
        match self {
            Self::InUse => "In use",
            Self::Invalid => "Not a valid name",
            Self::NotServed => "Not in a zone of this registry",
            Self::Reserved => "Reserved",
            Self::NeedsFee => "Premium: use the fee extension",
            Self::NeedsToken => "Allocation token required",
            Self::WrongToken => "Allocation token mismatch",
            Self::NoPhase => "No launch phase is running",
        }
    }
}

pub fn object_named(kind: Kind, asked: &Asked) -> Option<ObjectName> {
    let text = asked.as_str();
    match kind {
        Kind::Domain => text.parse().ok().map(ObjectName::Domain),
        Kind::Host => text.parse().ok().map(ObjectName::Host),
        Kind::Contact => text.parse().ok().map(ObjectName::Contact),
    }
}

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
        let of_phase = launch::check::obstacle_in(records, &name, zone.launch.running(records.now));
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
        ObjectName::Domain(name) => domain::is_taken(records, name, Access::Peek)?,
        _ => records.exists(&name, Access::Peek)?,
    };
    if exists {
        return Ok(Some(Obstacle::InUse));
    }
    let refusal = match &name {
        ObjectName::Domain(name) => match domain::registrable(records, name) {
            Ok(zone) => return obstacle_of_terms(records, zone, name),
            Err(refusal) => Some(refusal),
        },
        ObjectName::Host(name) => host::nameable(records, name).err(),
        ObjectName::Contact(_) => None,
    };
    Ok(refusal.map(|refusal| match refusal.reason {
        Reason::ZoneNotServed => Obstacle::NotServed,
        Reason::BadIdn | Reason::IdnNotOffered => Obstacle::Invalid,
        _ => Obstacle::Reserved,
    }))
}

/// A check that asks for no fees must not find a name that needs one (RFC 8748 section 4).
fn obstacle_of_terms(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<Option<Obstacle>, Stop> {
    let needs_fee = Tariff::of(records, zone, name)
        .map(|tariff| tariff.needs_fee() && records.terms.inquiry.is_none());
    let withheld = allocation_token::obstacle(records, zone, name)?;
    Ok(withheld.or(needs_fee?.then_some(Obstacle::NeedsFee)))
}
