//! The three forms of `<launch:check>` (RFC 8334 section 3.1).

use crate::admission::evidence;
use crate::admission::phase::obstacle_in;
use crate::check;
use crate::model::launch::{Claim, Form};
use crate::model::reply::{Availability, Reply};
use crate::policy::ZonePolicy;
use crate::policy::launch::{Claims, Phase};
use crate::records::{Records, Stop, all};
use crate::types::id::{Asked, Kind};
use crate::types::name::DomainName;

pub fn run(records: &mut Records, form: &Form, names: &[Asked]) -> Result<Reply, Stop> {
    let phase = match form {
        Form::Availability(phase) => {
            let answers = all(names
                .iter()
                .map(|asked| availability(records, phase, asked)))?;
            return Ok(Reply::Checked(Kind::Domain, answers));
        }
        Form::Claims(phase) => phase.clone(),
        Form::Trademark => None,
    };
    let claims = all(names.iter().map(|asked| {
        Ok(Claim {
            key: claim(records, form, asked)?,
            asked: asked.clone(),
        })
    }))?;
    Ok(Reply::Claims(phase, claims))
}

fn served<'a>(records: &Records<'a>, asked: &Asked) -> Option<(DomainName, &'a ZonePolicy)> {
    let name: DomainName = asked.as_str().parse().ok()?;
    records.catalog.zone_of(&name).map(|zone| (name, zone))
}

fn claim(records: &mut Records, form: &Form, asked: &Asked) -> Result<Option<String>, Stop> {
    let Some((name, zone)) = served(records, asked) else {
        return Ok(None);
    };
    let (schedule, now) = (&zone.launch, records.now);
    let claims = match form {
        Form::Claims(Some(phase)) => schedule.claims_for(now, schedule.active(now, phase)?, true),
        Form::Claims(None) => schedule
            .running(now)
            .next()
            .map_or(Claims::None, |phase| schedule.claims_for(now, phase, false)),
        Form::Trademark | Form::Availability(_) => Claims::All,
    };
    evidence::claim_key(records, claims, name.split().0)
}

fn availability(records: &mut Records, phase: &Phase, asked: &Asked) -> Result<Availability, Stop> {
    let mut obstacle = check::obstacle_in_any_phase(records, Kind::Domain, asked)?;
    if let Some((name, zone)) = served(records, asked) {
        let phase = zone.launch.active(records.now, phase)?;
        obstacle = obstacle.or(obstacle_in(records, &name, [phase].into_iter())?);
    }
    Ok(Availability {
        asked: asked.clone(),
        obstacle,
    })
}
