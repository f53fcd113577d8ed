//! What a zone's launch schedule makes of a create: a registration, an application, or neither.

use eppcluster_keyspace::Access;

use super::evidence;
use crate::model::attributes::evidence::Evidence;
use crate::model::launch::{Applicants, LaunchCreate, Launched};
use crate::model::reply::Obstacle;
use crate::policy::ZonePolicy;
use crate::policy::launch::{Phase, PhasePolicy, element};
use crate::records::{Records, Stop};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;
use crate::types::time::Moment;

/// What a zone's schedule makes of a create.
pub enum Admission {
    Registration(Option<Box<Launched>>),
    Application(Launched),
}

/// Whether the create would make an application; and if not, whether its mark needs a person.
pub fn foresee(zone: &ZonePolicy, now: Moment, launch: Option<&LaunchCreate>) -> (bool, bool) {
    let phase = launch.and_then(|launch| zone.launch.active(now, &launch.phase).ok());
    let is_application = phase.is_some_and(|phase| phase.applications);
    (
        is_application,
        !is_application && launch.is_some_and(|launch| evidence::needs_review(&launch.marks)),
    )
}

/// Every create passes here, with or without the extension.
pub fn admit<'a>(
    records: &mut Records,
    zone: &'a ZonePolicy,
    name: &DomainName,
    launch: Option<&LaunchCreate>,
) -> Result<(&'a PhasePolicy, Admission), Stop> {
    let (schedule, now) = (&zone.launch, records.now);
    let phase: &PhasePolicy = match launch {
        Some(launch) => schedule.active(now, &launch.phase)?,
        None => schedule.for_plain_create(now)?,
    };
    if launch
        .and_then(|launch| launch.expects_application)
        .is_some_and(|expected| expected != phase.applications)
    {
        let takes = if phase.applications {
            "applications"
        } else {
            "registrations"
        };
        return Err(Reason::WrongPhase
            .at(element("create", ""))
            .because(format!("this phase takes {takes}"))
            .into());
    }
    let (marks, notices) = launch.map_or((&[][..], &[][..]), |launch| {
        (&launch.marks, &launch.notices)
    });
    let (label, _) = name.split();
    let mut evidence = evidence::check_marks(records, phase, label, marks)?;
    // A mark holder needs no notice of its own mark. Any other way in is subject to claims.
    let claims = schedule.claims_for(now, phase, launch.is_some());
    evidence.notice = evidence::check_notice(records, schedule, claims, label, notices)?;

    let launched = Launched {
        phase: phase.phase(),
        evidence,
        application: None,
    };
    if phase.applications {
        return Ok((phase, Admission::Application(launched)));
    }
    if !applicants(records, name, Access::Exclusive)?.is_empty() {
        return Err(Reason::NameWithheld.into());
    }
    let is_plain = launched.phase == Phase::OPEN && launched.evidence == Evidence::default();
    Ok((
        phase,
        Admission::Registration((!is_plain).then(|| Box::new(launched))),
    ))
}

/// What keeps a free name from being created in any of `phases`. A name that has applications
/// is withheld from first come, first served, with no word of why.
pub fn obstacle_in<'a>(
    records: &mut Records,
    name: &DomainName,
    mut phases: impl Iterator<Item = &'a PhasePolicy> + Clone,
) -> Result<Option<Obstacle>, Stop> {
    if phases.clone().next().is_none() {
        return Ok(Some(Obstacle::NoPhase));
    }
    let withheld = !phases.any(|phase| phase.applications)
        && !applicants(records, name, Access::Peek)?.is_empty();
    Ok(withheld.then_some(Obstacle::Reserved))
}

pub fn applicants(
    records: &mut Records,
    name: &DomainName,
    access: Access,
) -> Result<Applicants, Stop> {
    Ok(records
        .get(&records.keys().applicants(name), access)?
        .unwrap_or_default())
}
