//! Changes to the catalog's settings: zones, policy and a sandbox's clock.
//!
//! Where a host is stored depends on the list of zones, so a new zone must reclassify no
//! object. It is reserved first, which stops such objects from being made; whoever adds it
//! then searches the shards, and applies it under the same reservation.

use eppcluster_keyspace::Version;

use crate::catalog::lists::ImportStep;
use crate::catalog::{Reservation, Settings};
use crate::model::reply::Reply;
use crate::policy::{ClusterPolicy, ZonePolicy};
use crate::records::{Records, Stop, keys};
use crate::types::encoding::Damage;
use crate::types::id::Roid;
use crate::types::name::ZoneName;
use crate::types::refusal::Reason;
use crate::types::time::{Moment, Wait};

const MAX_ZONES: usize = 2000;
const RESERVATION: Wait = Wait::seconds(600);

fn edit_settings(
    records: &mut Records,
    edit: impl FnOnce(&mut Settings) -> Result<Reply, Stop>,
) -> Result<Reply, Stop> {
    let settings = records.get_from_catalog(&keys::settings())?;
    let mut settings: Settings =
        settings.ok_or_else(|| Damage("the settings are missing".to_owned()))?;
    settings
        .reserved
        .retain(|_, reservation| records.now < reservation.until);
    let reply = edit(&mut settings)?;
    records.put_in_catalog(keys::settings(), &settings)?;
    Ok(reply)
}

pub fn reserve_zone(records: &mut Records, zone: &ZoneName) -> Result<Reply, Stop> {
    let reservation = Reservation {
        number: records.serial(),
        until: records.now.after(RESERVATION),
    };
    edit_settings(records, |settings| {
        let mut others = settings.zones.keys().chain(settings.reserved.keys());
        if others.any(|other| other.is_root() != zone.is_root()) {
            let detail = "the root zone is served only by a cluster of its own";
            return Err(Reason::ZoneConflict.because(detail).into());
        }
        if settings.zones.len() >= MAX_ZONES {
            return Err(Reason::TooMany
                .because(format!("at most {MAX_ZONES} zones"))
                .into());
        }
        settings.reserved.insert(zone.clone(), reservation);
        Ok(Reply::Reserved(reservation.number))
    })
}

pub fn release_zone(records: &mut Records, number: u64) -> Result<Reply, Stop> {
    edit_settings(records, |settings| {
        settings
            .reserved
            .retain(|_, reservation| reservation.number != number);
        Ok(Reply::Done)
    })
}

/// Changes a zone's policy, or adds the zone under its reservation.
pub fn apply_zone(
    records: &mut Records,
    policy: &ZonePolicy,
    reservation: Option<u64>,
) -> Result<Reply, Stop> {
    policy
        .validate()
        .map_err(|bad| Reason::OutOfRange.because(bad))?;
    let policy = match records.catalog.version() {
        Version::ONE => policy.clone(),
        _ => policy.clone().with_later_defaults(),
    };
    edit_settings(records, |settings| {
        let held = settings
            .reserved
            .remove(&policy.name)
            .map(|held| held.number);
        if !settings.zones.contains_key(&policy.name) && (held.is_none() || held != reservation) {
            let detail = "another attempt overtook this one, or it took too long; apply it again";
            return Err(Reason::ZoneConflict.because(detail).into());
        }
        settings.zones.insert(policy.name.clone(), policy);
        Ok(Reply::Done)
    })
}

pub fn apply_cluster_policy(records: &mut Records, policy: &ClusterPolicy) -> Result<Reply, Stop> {
    if policy
        .leave_out
        .iter()
        .any(|service| service.since() > records.catalog.version())
    {
        return Err(Reason::NeedsUpgrade.into());
    }
    policy
        .validate()
        .map_err(|bad| Reason::OutOfRange.because(bad))?;
    edit_settings(records, |settings| {
        settings.policy = policy.clone();
        Ok(Reply::Done)
    })
}

pub fn advance_clock(records: &mut Records, by: Wait) -> Result<Reply, Stop> {
    let then = records.now.after(by);
    let ahead = then.0 - records.now.0;
    edit_settings(records, |settings| {
        if !settings.sandbox {
            return Err(Reason::NotSandbox.into());
        }
        if then >= Moment::LATEST_CLOCK {
            return Err(Reason::OutOfRange
                .because("the clock stops before the year 3000")
                .into());
        }
        settings.clock_offset += ahead;
        Ok(Reply::Done)
    })
}

pub fn import(records: &mut Records, step: &ImportStep) -> Result<Reply, Stop> {
    let number = records.serial();
    edit_settings(records, |settings| {
        Ok(Reply::Reserved(settings.clearinghouse.take(step, number)?))
    })
}

/// A serial ends in its shard's number, so only a multiple of 1,000 keeps shards' ROIDs apart.
pub fn skip_roids(records: &mut Records, past: u64) -> Result<Reply, Stop> {
    edit_settings(records, |settings| {
        settings.roid_offset = settings
            .roid_offset
            .max((past.min(Roid::NUMBERS) + 1).next_multiple_of(1000));
        Ok(Reply::Done)
    })
}
