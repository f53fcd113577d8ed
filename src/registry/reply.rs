//! What a command that succeeded answers.

use serde::{Deserialize, Serialize};

use super::check::Availability;
use super::id::{Kind, MessageId, ObjectName};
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
    /// For the operator who is adding a zone: the number of the reservation.
    ZoneReserved(u64),
}

impl Reply {
    pub fn code(&self) -> ResultCode {
        match self {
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
