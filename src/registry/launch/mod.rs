//! Launch phases (RFC 8334, and the draft before it). Both dialects share this one model.

pub mod application;
pub mod check;
mod decide;
pub mod evidence;
pub mod lists;
pub mod lordn;
pub mod phase;
pub mod schedule;

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

pub use decide::Decision;

use self::application::{ApplicationId, ApplicationStatus};
use self::evidence::{Evidence, Mark, Notice};
use self::phase::{Phase, PhasePolicy};
use super::auth_info::Credential;
use super::domain::{self, Domain, DomainInfo, HostsFilter};
use super::id::{Asked, RegistrarId};
use super::name::DomainName;
use super::object::ObjectInfo;
use super::policy::ZonePolicy;
use super::records::{Records, Stop};
use super::refusal::{Culprit, Reason};
use super::reply::Reply;
use super::time::Moment;

pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:launch-1.0";

fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}

/// What `<launch:create>` adds to a create.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LaunchCreate {
    pub phase: Phase,
    /// Whether the client expects an application or a registration, if it says.
    pub expects_application: Option<bool>,
    pub marks: Vec<Mark>,
    pub notices: Vec<Notice>,
}

/// How a domain came to be registered, or an application to be made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Launched {
    pub phase: Phase,
    pub evidence: Evidence,
    /// The application that it was allocated to, and when that was made.
    pub application: Option<(ApplicationId, Moment)>,
}

/// The content of a `launch:infData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LaunchInfo {
    pub phase: Phase,
    pub application: Option<ApplicationId>,
    pub status: ApplicationStatus,
    /// What the operator said of the status.
    pub note: Option<String>,
    /// Each a whole `<mark:mark>` element that declares its own namespaces.
    pub marks: Vec<String>,
}

impl Launched {
    pub fn info(&self, status: ApplicationStatus, include_marks: bool) -> LaunchInfo {
        LaunchInfo {
            phase: self.phase.clone(),
            application: self.application.as_ref().map(|(id, _)| id.clone()),
            status,
            note: None,
            marks: if include_marks {
                self.evidence.marks.clone()
            } else {
                Vec::new()
            },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(check::Form, Vec<Asked>),
    /// Of an application, or without one of a registration.
    Info {
        name: DomainName,
        phase: Phase,
        application: Option<ApplicationId>,
        include_marks: bool,
        hosts: HostsFilter,
        credential: Option<Credential>,
    },
    Update(Target, Box<domain::Update>),
    Delete(Target),
}

/// An application, as its registrar names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    pub name: DomainName,
    pub phase: Phase,
    pub application: ApplicationId,
}

impl Command {
    pub fn name(&self) -> Option<DomainName> {
        match self {
            Self::Check(_, names) => names.first()?.as_str().parse().ok(),
            Self::Info { name, .. }
            | Self::Update(Target { name, .. }, _)
            | Self::Delete(Target { name, .. }) => Some(name.clone()),
        }
    }

    /// The application that it changes, if it is no query.
    pub fn target(&self) -> Option<&Target> {
        match self {
            Self::Update(target, _) | Self::Delete(target) => Some(target),
            Self::Check(..) | Self::Info { .. } => None,
        }
    }
}

pub fn run(records: &mut Records, by: &RegistrarId, command: &Command) -> Result<Reply, Stop> {
    match command {
        Command::Check(form, names) => check::run(records, form, names),
        Command::Update(target, update) => application::update(records, by, target, update),
        Command::Delete(target) => application::delete(records, by, target),
        Command::Info {
            name,
            phase,
            application,
            include_marks,
            hosts,
            credential,
        } => {
            let (mut info, launch) = match application {
                Some(id) => {
                    let target = Target {
                        name: name.clone(),
                        phase: phase.clone(),
                        application: id.clone(),
                    };
                    application::info(records, by, &target, *include_marks)?
                }
                None => registration_info(
                    records,
                    by,
                    name,
                    phase,
                    *include_marks,
                    credential.as_ref(),
                )?,
            };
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
    let trusted = domain.standing.sponsor() == by || credential.is_some();
    let status = match domain.standing.review.as_ref().map(|review| review.action) {
        Some(super::review::Reviewed::Create) => ApplicationStatus::PendingValidation,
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
    match domain::info(records, by, domain, HostsFilter::All, credential)? {
        Reply::Info(ObjectInfo::Domain(info)) => Ok((info, launch)),
        _ => Err(Reason::NotFound.into()),
    }
}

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
    if !application::applicants(records, name, Access::Exclusive)?.is_empty() {
        return Err(Reason::NameWithheld.into());
    }
    let is_plain = launched.phase == Phase::OPEN && launched.evidence == Evidence::default();
    Ok((
        phase,
        Admission::Registration((!is_plain).then(|| Box::new(launched))),
    ))
}
