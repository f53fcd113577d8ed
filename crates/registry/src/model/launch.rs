//! Launch applications (RFC 8334), and the commands of the launch extension. Its RFC and its
//! draft share this one model.

use minicbor::{Decode, Encode};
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct LaunchCreate {
    #[n(0)]
    pub phase: Phase,
    /// Whether the client expects an application or a registration, if it says.
    #[n(1)]
    pub expects_application: Option<bool>,
    #[n(2)]
    pub marks: Vec<Mark>,
    #[n(3)]
    pub notices: Vec<Notice>,
}

/// How a domain came to be registered, or an application to be made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Launched {
    #[n(0)]
    pub phase: Phase,
    #[n(1)]
    pub evidence: Evidence,
    /// The application that it was allocated to, and when that was made.
    #[n(2)]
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct LaunchInfo {
    #[n(0)]
    pub phase: Phase,
    #[n(1)]
    pub application: Option<ApplicationId>,
    #[n(2)]
    pub status: ApplicationStatus,
    /// What the operator said of the status.
    #[n(3)]
    pub note: Option<String>,
    /// Each a whole `<mark:mark>` element that declares its own namespaces.
    #[n(4)]
    pub marks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Command {
    #[n(0)]
    Check(#[n(0)] Form, #[n(1)] Vec<Asked>),
    /// Of an application, or without one of a registration.
    #[n(1)]
    Info {
        #[n(0)]
        name: DomainName,
        #[n(1)]
        phase: Phase,
        #[n(2)]
        application: Option<ApplicationId>,
        #[n(3)]
        include_marks: bool,
        #[n(4)]
        hosts: HostsFilter,
        #[n(5)]
        credential: Option<Credential>,
    },
    #[n(2)]
    Update(#[n(0)] Target, #[n(1)] Box<domain::Update>),
    #[n(3)]
    Delete(#[n(0)] Target),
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Target {
    #[n(0)]
    pub name: DomainName,
    #[n(1)]
    pub phase: Phase,
    #[n(2)]
    pub application: ApplicationId,
}

impl Target {
    pub fn new(name: &DomainName, phase: &Phase, application: &ApplicationId) -> Self {
        Self {
            name: name.clone(),
            phase: phase.clone(),
            application: application.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "camelCase")]
pub enum ApplicationStatus {
    /// The draft's `pending`.
    #[n(0)]
    PendingValidation,
    #[n(1)]
    Validated,
    #[n(2)]
    Invalid,
    /// The draft's `pendingAuction`.
    #[n(3)]
    PendingAllocation,
    #[n(4)]
    Allocated,
    #[n(5)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Application {
    #[n(0)]
    pub id: ApplicationId,
    /// Once it is decided, this has no links.
    #[n(1)]
    pub domain: Domain,
    #[n(2)]
    pub launched: Launched,
    #[n(3)]
    pub years: u8,
    /// What its registrar agreed to pay on allocation.
    #[n(4)]
    pub price: Amount,
    /// An allocation token opened the name to it.
    #[n(5)]
    pub has_token: bool,
    #[n(6)]
    pub status: ApplicationStatus,
    #[n(7)]
    pub note: Option<String>,
    /// The create, which was answered 1001.
    #[n(8)]
    pub transaction: Transaction,
}

impl Application {
    pub fn sponsor(&self) -> &RegistrarId {
        self.domain.state.sponsor()
    }
}

/// A name's undecided applications, the oldest first. Its lock covers them all.
pub type Applicants = Vec<(ApplicationId, RegistrarId)>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Form {
    /// Without a phase, it asks what a plain create would need.
    #[n(0)]
    Claims(#[n(0)] Option<Phase>),
    #[n(1)]
    Availability(#[n(0)] Phase),
    #[n(2)]
    Trademark,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Claim {
    #[n(0)]
    pub asked: Asked,
    /// Present if a mark matches.
    #[n(1)]
    pub key: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Allocation {
    #[n(0)]
    pub roid: Roid,
    #[n(1)]
    pub name: DomainName,
    #[n(2)]
    pub registrar: RegistrarId,
    #[n(3)]
    pub registered: Moment,
    #[n(4)]
    pub applied: Option<Moment>,
    /// For the sunrise report.
    #[n(5)]
    pub signed_mark_id: Option<String>,
    /// For the claims report: the notice's id, and when it was accepted.
    #[n(6)]
    pub notice: Option<(String, Moment)>,
}
