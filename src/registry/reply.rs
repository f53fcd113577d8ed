//! What a command that succeeded answers.

use serde::{Deserialize, Serialize};

use super::change::RequestInfo;
use super::check::Availability;
use super::domain::DomainInfo;
use super::id::{ApplicationId, Kind, MessageId, ObjectName, RequestId};
use super::launch::LaunchInfo;
use super::launch::check::Claim;
use super::launch::phase::Phase;
use super::name::DomainName;
use super::object::ObjectInfo;
use super::poll::Message;
use super::refusal::Refusal;
use super::registrar::PasswordHash;
use super::result_code::ResultCode;
use super::time::Moment;
use super::transfer::TransferData;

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
    Rehearsed(Box<RequestInfo>, Vec<super::command::Command>),
    RequestUpdated {
        receipt: Option<String>,
    },
    /// With the currency.
    WithFees(Box<Reply>, String, super::terms::Fees),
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
