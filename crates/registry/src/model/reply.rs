//! What a command that succeeded answers.

use serde::{Deserialize, Serialize};

use super::attributes::transfer::TransferData;
use super::change::RequestInfo;
use super::domain::DomainInfo;
use super::launch::{Claim, LaunchInfo};
use super::object::ObjectInfo;
use super::poll::Message;
use super::{billing, command};
use crate::catalog::registrar::PasswordHash;
use crate::policy::launch::Phase;
use crate::types::id::{ApplicationId, Asked, Kind, MessageId, ObjectName, RequestId};
use crate::types::name::DomainName;
use crate::types::refusal::Refusal;
use crate::types::result_code::ResultCode;
use crate::types::time::Moment;

pub type Outcome = Result<Reply, Refusal>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    Done,
    LoggedOut,
    Checked(Kind, Vec<Availability>),
    Created {
        object: ObjectName,
        created: Moment,
        expires: Option<Moment>,
    },
    Info(ObjectInfo),
    Renewed {
        name: DomainName,
        expires: Moment,
    },
    /// 1001, with the data of the reply within.
    Pending(Box<Reply>),
    /// The domain is now `pendingRestore`.
    RestoreRequested,
    Transfer(TransferData),
    NoMessages,
    Message {
        count: u64,
        message: Message,
    },
    Acknowledged {
        /// The messages that are left.
        count: u64,
        id: MessageId,
    },
    /// For the session that checks a login. It is never sent to a client.
    Password(PasswordHash),
    /// A launch application was made. It comes within `Pending`.
    Applied {
        name: DomainName,
        created: Moment,
        phase: Phase,
        application: ApplicationId,
    },
    LaunchInfo(Box<DomainInfo>, LaunchInfo),
    /// With the phase that was asked about.
    Claims(Option<Phase>, Vec<Claim>),
    /// Whether each exists.
    RequestsChecked(Vec<(RequestId, bool)>),
    Request(Box<RequestInfo>),
    /// For an operator: a request that has yet to run, with the failure that it would have, and its commands.
    DryRun(Box<RequestInfo>, Vec<command::Command>),
    RequestUpdated {
        receipt: Option<String>,
    },
    /// With the currency.
    WithFees(Box<Reply>, String, billing::Fees),
    /// For an operator: the number of a zone's reservation or of an import, or a zone's serial.
    Reserved(u64),
}

impl Reply {
    pub fn code(&self) -> ResultCode {
        match self {
            Self::WithFees(reply, ..) => reply.code(),
            Self::LoggedOut => ResultCode::EndingSession,
            Self::Pending(_) => ResultCode::ActionPending,
            Self::NoMessages => ResultCode::NoMessages,
            Self::Message { .. } => ResultCode::AckToDequeue,
            _ => ResultCode::Success,
        }
    }
}

pub fn code_of(outcome: &Outcome) -> ResultCode {
    match outcome {
        Ok(reply) => reply.code(),
        Err(refusal) => refusal.reason.code(),
    }
}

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
