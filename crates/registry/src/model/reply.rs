//! What a command that succeeded answers.

use minicbor::{Decode, Encode};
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

/// A reply, and what its extensions add.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct ExtendedReply {
    #[n(0)]
    pub reply: Reply,
    #[n(1)]
    pub fees: Option<Box<billing::FeeData>>,
}

impl From<Reply> for ExtendedReply {
    fn from(reply: Reply) -> Self {
        Self { reply, fees: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Reply {
    #[n(0)]
    Done,
    #[n(1)]
    LoggedOut,
    #[n(2)]
    Checked(#[n(0)] Kind, #[n(1)] Vec<Availability>),
    #[n(3)]
    Created {
        #[n(0)]
        object: ObjectName,
        #[n(1)]
        created: Moment,
        #[n(2)]
        expires: Option<Moment>,
    },
    #[n(4)]
    Info(#[n(0)] ObjectInfo),
    #[n(5)]
    Renewed {
        #[n(0)]
        name: DomainName,
        #[n(1)]
        expires: Moment,
    },
    /// 1001, with the data of the reply within.
    #[n(6)]
    Pending(#[n(0)] Box<Reply>),
    /// The domain is now `pendingRestore`.
    #[n(7)]
    RestoreRequested,
    #[n(8)]
    Transfer(#[n(0)] TransferData),
    #[n(9)]
    NoMessages,
    #[n(10)]
    Message {
        #[n(0)]
        count: u64,
        #[n(1)]
        message: Message,
    },
    #[n(11)]
    Acknowledged {
        /// The messages that are left.
        #[n(0)]
        count: u64,
        #[n(1)]
        id: MessageId,
    },
    /// For the session that checks a login. It is never sent to a client.
    #[n(12)]
    Password(#[n(0)] PasswordHash),
    /// A launch application was made. It comes within `Pending`.
    #[n(13)]
    Applied {
        #[n(0)]
        name: DomainName,
        #[n(1)]
        created: Moment,
        #[n(2)]
        phase: Phase,
        #[n(3)]
        application: ApplicationId,
    },
    #[n(14)]
    LaunchInfo(#[n(0)] Box<DomainInfo>, #[n(1)] LaunchInfo),
    /// With the phase that was asked about.
    #[n(15)]
    Claims(#[n(0)] Option<Phase>, #[n(1)] Vec<Claim>),
    /// Whether each exists.
    #[n(16)]
    RequestsChecked(#[n(0)] Vec<(RequestId, bool)>),
    #[n(17)]
    Request(#[n(0)] Box<RequestInfo>),
    /// For an operator: a request that has yet to run, with the failure that it would have, and its commands.
    #[n(18)]
    DryRun(
        #[n(0)] Box<RequestInfo>,
        #[n(1)] Vec<command::ExtendedCommand>,
    ),
    #[n(19)]
    RequestUpdated {
        #[n(0)]
        receipt: Option<String>,
    },

    /// For an operator: the number of a zone's reservation or of an import, or a zone's serial.
    #[n(20)]
    Reserved(#[n(0)] u64),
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Availability {
    #[n(0)]
    pub asked: Asked,
    /// Why it cannot be created, if it cannot.
    #[n(1)]
    pub obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum Obstacle {
    #[n(0)]
    InUse,
    #[n(1)]
    Invalid,
    #[n(2)]
    NotServed,
    #[n(3)]
    Reserved,
    #[n(4)]
    NoPhase,
    #[n(5)]
    NeedsFee,
    #[n(6)]
    NeedsToken,
    #[n(7)]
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
