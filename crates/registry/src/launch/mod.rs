//! The commands of the launch extension (RFC 8334, and the draft before it), and decisions on
//! applications.

pub mod application;
mod check;
mod decide;
mod transfer;

use eppcluster_keyspace::Access;

pub use self::application::create as file_application;
pub use self::decide::Decision;
pub(crate) use self::transfer::run as transfer_application;
use crate::domain::info;
use crate::model::attributes::auth_info::Credential;
use crate::model::attributes::evidence::Evidence;
use crate::model::domain::{Domain, DomainInfo, HostsFilter};
use crate::model::launch::{Application, ApplicationStatus, Command, LaunchInfo, Launched, Target};
use crate::model::object::ObjectInfo;
use crate::model::reply::Reply;
use crate::policy::launch::Phase;
use crate::policy::review;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

pub fn run(records: &mut Records, by: &RegistrarId, command: &Command) -> Result<Reply, Stop> {
    match command {
        Command::Check(form, names) => check::run(records, form, names),
        Command::Update(target, update) => {
            let own = Application::find(
                records,
                &target.name,
                &target.application,
                Access::Exclusive,
            )?;
            application::update(records, by, own, target, update)
        }
        Command::Delete(target) => {
            let own = Application::find(
                records,
                &target.name,
                &target.application,
                Access::Exclusive,
            )?;
            application::delete(records, by, own, target)
        }
        Command::Info {
            name,
            phase,
            application: Some(id),
            include_marks,
            hosts,
            ..
        } => {
            let own = Application::find(records, name, id, Access::Peek)?;
            application::info(
                records,
                by,
                own,
                &Target::new(name, phase, id),
                *include_marks,
                *hosts,
            )
        }
        Command::Info {
            name,
            phase,
            application: None,
            include_marks,
            hosts,
            credential,
        } => {
            let (mut info, launch) = registration_info(
                records,
                by,
                name,
                phase,
                *include_marks,
                credential.as_ref(),
            )?;
            hosts.apply(&mut info);
            Ok(Reply::LaunchInfo(info, launch))
        }
    }
}

/// Marks hold personal data, so they go only to those who may see the contacts.
fn registration_info(
    records: &mut Records,
    by: &RegistrarId,
    name: &DomainName,
    phase: &Phase,
    include_marks: bool,
    credential: Option<&Credential>,
) -> Result<(Box<DomainInfo>, LaunchInfo), Stop> {
    let domain: Domain = records.load(name, Access::Peek)?;
    let trusted = domain.state.sponsor() == by || credential.is_some();
    let status = match domain.state.review.as_ref().map(|review| review.action) {
        Some(review::ReviewedAction::Create) => ApplicationStatus::PendingValidation,
        _ => ApplicationStatus::Allocated,
    };
    let plain = || Launched {
        phase: Phase::OPEN,
        evidence: Evidence::default(),
        application: None,
    };
    let mut launch = domain
        .launch
        .as_deref()
        .cloned()
        .unwrap_or_else(plain)
        .info(status, include_marks && trusted);
    launch.application = launch.application.filter(|_| trusted);
    if !phase.names(&launch.phase) {
        return Err(Reason::WrongPhase
            .at(phase.element())
            .because(format!("it was registered in {}", launch.phase))
            .into());
    }
    match info::run(records, by, domain, HostsFilter::All, credential)? {
        Reply::Info(ObjectInfo::Domain(info)) => Ok((info, launch)),
        _ => Err(Reason::NotFound.into()),
    }
}
