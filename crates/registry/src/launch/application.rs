//! Launch applications (RFC 8334 sections 2.1 and 2.4), as their registrars deal with them.
//!
//! An application is the domain that it would become, links and all. It lives on that name's
//! shard, beside a list of the name's undecided applications. To any other registrar it is as
//! if it did not exist.

use std::fmt::Write;

use eppcluster_keyspace::Access;

use crate::admission::phase::applicants;
use crate::domain::{info, links};
use crate::model::domain::{self, Domain, DomainInfo};
use crate::model::history::Event;
use crate::model::launch::{Application, ApplicationStatus, LaunchInfo, Launched, Target};
use crate::model::poll::Notice;
use crate::model::reply::Reply;
use crate::object::poll;
use crate::policy::launch::element;
use crate::records::{Records, Stop};
use crate::types::amount::Amount;
use crate::types::edit::at_most;
use crate::types::id::{ApplicationId, RegistrarId};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;
use crate::types::status::{Action, Status};

/// The most undecided applications of one registrar for one name.
const MAX_A_REGISTRAR: usize = 50;

/// This comes before the lock on any one application for the name.
pub fn lock_all_for(records: &mut Records, name: &DomainName, access: Access) -> Result<(), Stop> {
    applicants(records, name, access).map(drop)
}

impl Application {
    pub(crate) fn find(
        records: &mut Records,
        name: &DomainName,
        id: &ApplicationId,
        access: Access,
    ) -> Result<Option<Self>, Stop> {
        lock_all_for(records, name, access)?;
        records.get(&records.keys().application(name, id), access)
    }

    /// Stores it, and keeps its name's list in step.
    pub(crate) fn commit(&self, records: &mut Records, event: Event) -> Result<(), Stop> {
        records.put(
            records.keys().application(&self.domain.name, &self.id),
            self,
        )?;
        self.list(records, !self.status.is_final())?;
        records.add_history(&self.domain, event)
    }

    fn list(&self, records: &mut Records, is_undecided: bool) -> Result<(), Stop> {
        let name = &self.domain.name;
        let mut applicants = applicants(records, name, Access::Exclusive)?;
        match (
            applicants.iter().position(|(id, _)| *id == self.id),
            is_undecided,
        ) {
            (None, true) => applicants.push((self.id.clone(), self.sponsor().clone())),
            (Some(at), false) => drop(applicants.remove(at)),
            (Some(at), true) if applicants[at].1 != *self.sponsor() => {
                applicants[at].1 = self.sponsor().clone()
            }
            _ => return Ok(()),
        }
        if applicants.is_empty() {
            records.delete(records.keys().applicants(name));
            return Ok(());
        }
        records.put(records.keys().applicants(name), &applicants)
    }

    pub(crate) fn event(&self) -> Event {
        Event::Application(self.id.clone(), self.status)
    }

    pub(crate) fn launch_info(&self, include_marks: bool) -> LaunchInfo {
        LaunchInfo {
            application: Some(self.id.clone()),
            note: self.note.clone(),
            ..self.launched.info(self.status, include_marks)
        }
    }

    pub(crate) fn describe(&self, records: &mut Records) -> Result<Box<DomainInfo>, Stop> {
        let mut info = info::describe(records, self.domain.clone())?;
        info.expires = None;
        info.statuses = self
            .domain
            .state
            .statuses
            .with((!self.status.is_final()).then_some(Status::PendingCreate));
        Ok(info)
    }
}

/// Files `domain`, whose links are made, as an application.
pub fn create(
    records: &mut Records,
    domain: Domain,
    launched: Launched,
    years: u8,
    price: Amount,
) -> Result<Reply, Stop> {
    let rivals = applicants(records, &domain.name, Access::Exclusive)?;
    let own = rivals
        .iter()
        .filter(|(_, sponsor)| sponsor == domain.state.sponsor())
        .count();
    at_most(MAX_A_REGISTRAR, own, own + 1, || element("create", ""))?;

    // Random, so that it says nothing of other applications.
    let id = records
        .salt()
        .iter()
        .take(12)
        .fold(String::new(), |mut id, byte| {
            let _ = write!(id, "{byte:02x}");
            id
        });
    let status = if launched.evidence.needs_review {
        ApplicationStatus::PendingValidation
    } else {
        ApplicationStatus::Validated
    };
    let id = id
        .parse()
        .map_err(|error| Reason::BadValue.because(error))?;
    let application = Application {
        id,
        domain,
        launched,
        years,
        price,
        has_token: records.extensions.token.is_some(),
        status,
        note: None,
        transaction: records.origin().transaction,
    };
    application.commit(records, application.event())?;
    // A change request keeps no replies, so the id has to go by the poll queue.
    if records.in_request {
        let notice = Notice::Application(
            application.describe(records)?,
            application.launch_info(false),
        );
        poll::send(records, application.sponsor(), notice)?;
    }
    Ok(Reply::Pending(Box::new(Reply::Applied {
        name: application.domain.name,
        created: records.now,
        phase: application.launched.phase,
        application: application.id,
    })))
}

fn own(
    by: &RegistrarId,
    application: Option<Application>,
    target: &Target,
) -> Result<Application, Stop> {
    let application = application.filter(|application| application.sponsor() == by);
    let application = application
        .ok_or_else(|| Reason::NotFound.at(element("applicationID", &target.application)))?;
    if !target.phase.names(&application.launched.phase) {
        let made_in = format!("it was made in {}", application.launched.phase);
        return Err(Reason::WrongPhase
            .at(target.phase.element())
            .because(made_in)
            .into());
    }
    Ok(application)
}

/// For an update or a delete (RFC 8334 sections 3.4 and 3.5).
fn to_change(
    records: &Records,
    by: &RegistrarId,
    application: Option<Application>,
    target: &Target,
) -> Result<Application, Stop> {
    let schedule = records
        .catalog
        .zone_of(&target.name)
        .map(|zone| &zone.launch);
    let takes_applications = schedule.is_some_and(|schedule| match schedule.find(&target.phase) {
        Some(phase) => phase.applications,
        None => schedule.phases.iter().any(|phase| phase.applications),
    });
    let application = match own(by, application, target) {
        Err(Stop::Refused(_)) if !takes_applications => {
            return Err(Reason::NoApplications.at(target.phase.element()).into());
        }
        application => application?,
    };
    if application.status.is_final() {
        return Err(Reason::ApplicationDecided
            .because(application.status.as_str())
            .into());
    }
    Ok(application)
}

pub fn info(
    records: &mut Records,
    by: &RegistrarId,
    application: Option<Application>,
    target: &Target,
    include_marks: bool,
    hosts: domain::HostsFilter,
) -> Result<Reply, Stop> {
    let application = own(by, application, target)?;
    let mut info = application.describe(records)?;
    info.auth_info = application.domain.state.shown_auth_info(records, by);
    hosts.apply(&mut info);
    Ok(Reply::LaunchInfo(
        info,
        application.launch_info(include_marks),
    ))
}

/// Correcting an invalid application has it judged again.
pub fn update(
    records: &mut Records,
    by: &RegistrarId,
    application: Option<Application>,
    target: &Target,
    update: &domain::Update,
) -> Result<Reply, Stop> {
    let mut application = to_change(records, by, application, target)?;
    update.apply(records, by, &mut application.domain)?;
    if application.status == ApplicationStatus::Invalid {
        (application.status, application.note) = (ApplicationStatus::PendingValidation, None);
    }
    application.commit(records, Event::ApplicationUpdate(application.id.clone()))?;
    Ok(Reply::Done)
}

pub fn delete(
    records: &mut Records,
    by: &RegistrarId,
    application: Option<Application>,
    target: &Target,
) -> Result<Reply, Stop> {
    let application = to_change(records, by, application, target)?;
    application.domain.state.permit(by, Action::Delete)?;
    links::drop_all(records, &application.domain)?;
    records.delete(records.keys().application(&target.name, &application.id));
    application.list(records, false)?;
    records.add_history(
        &application.domain,
        Event::ApplicationWithdrawn(application.id.clone()),
    )?;
    Ok(Reply::Done)
}
