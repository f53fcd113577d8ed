//! Launch applications (RFC 8334), and the commands of the launch extension. Its RFC and its
//! draft share this one model.

use serde::{Deserialize, Serialize};

use super::attributes::auth_info::Credential;
use super::attributes::evidence::{Evidence, Mark, Notice};
use super::domain::{self, Domain, HostsFilter};
use crate::policy::launch::Phase;
use crate::types::amount::Amount;
use crate::types::id::{ApplicationId, Asked, RegistrarId, Roid, Transaction};
use crate::types::name::DomainName;
use crate::types::time::Moment;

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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(Form, Vec<Asked>),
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

/// An application, as its registrar names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    pub name: DomainName,
    pub phase: Phase,
    pub application: ApplicationId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum ApplicationStatus {
    /// The draft's `pending`.
    PendingValidation,
    Validated,
    Invalid,
    /// The draft's `pendingAuction`.
    PendingAllocation,
    Allocated,
    Rejected,
}

impl ApplicationStatus {
    pub const ALL: [Self; 6] = [
        Self::PendingValidation,
        Self::Validated,
        Self::Invalid,
        Self::PendingAllocation,
        Self::Allocated,
        Self::Rejected,
    ];

    /// As RFC 8334 names it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::PendingValidation => "pendingValidation",
            Self::Validated => "validated",
            Self::Invalid => "invalid",
            Self::PendingAllocation => "pendingAllocation",
            Self::Allocated => "allocated",
            Self::Rejected => "rejected",
        }
    }

    pub fn is_final(self) -> bool {
        matches!(self, Self::Allocated | Self::Rejected)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Application {
    pub id: ApplicationId,
    /// Once it is decided, this has no links.
    pub domain: Domain,
    pub launched: Launched,
    pub years: u8,
    /// What its registrar agreed to pay on allocation.
    pub price: Amount,
    /// An allocation token opened the name to it.
    pub has_token: bool,
    pub status: ApplicationStatus,
    pub note: Option<String>,
    /// The create, which was answered 1001.
    pub transaction: Transaction,
}

impl Application {
    pub fn sponsor(&self) -> &RegistrarId {
        self.domain.state.sponsor()
    }
}

/// A name's undecided applications, the oldest first. Its lock covers them all.
pub type Applicants = Vec<(ApplicationId, RegistrarId)>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    /// Without a phase, it asks what a plain create would need.
    Claims(Option<Phase>),
    Availability(Phase),
    Trademark,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub asked: Asked,
    /// Present if a mark matches.
    pub key: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Allocation {
    pub roid: Roid,
    pub name: DomainName,
    pub registrar: RegistrarId,
    pub registered: Moment,
    pub applied: Option<Moment>,
    /// For the sunrise report.
    pub signed_mark_id: Option<String>,
    /// For the claims report: the notice's id, and when it was accepted.
    pub notice: Option<(String, Moment)>,
}
