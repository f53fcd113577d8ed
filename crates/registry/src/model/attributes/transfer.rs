//! A transfer of a domain or a contact, and the states that it passes through (RFC 5730).

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::id::{ObjectName, RegistrarId};
use crate::types::time::Moment;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum TransferOp {
    #[n(0)]
    Request,
    #[n(1)]
    Query,
    #[n(2)]
    Approve,
    #[n(3)]
    Reject,
    #[n(4)]
    Cancel,
}

impl TransferOp {
    pub const ALL: [Self; 5] = [
        Self::Request,
        Self::Query,
        Self::Approve,
        Self::Reject,
        Self::Cancel,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Request => "request",
            Self::Query => "query",
            Self::Approve => "approve",
            Self::Reject => "reject",
            Self::Cancel => "cancel",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum TransferStatus {
    #[n(0)]
    Pending,
    #[n(1)]
    ClientApproved,
    #[n(2)]
    ClientCancelled,
    #[n(3)]
    ClientRejected,
    #[n(4)]
    ServerApproved,
    #[n(5)]
    ServerCancelled,
}

impl TransferStatus {
    pub const ALL: [Self; 6] = [
        Self::Pending,
        Self::ClientApproved,
        Self::ClientCancelled,
        Self::ClientRejected,
        Self::ServerApproved,
        Self::ServerCancelled,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::ClientApproved => "clientApproved",
            Self::ClientCancelled => "clientCancelled",
            Self::ClientRejected => "clientRejected",
            Self::ServerApproved => "serverApproved",
            Self::ServerCancelled => "serverCancelled",
        }
    }

    pub fn is_approved(self) -> bool {
        matches!(self, Self::ClientApproved | Self::ServerApproved)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Transfer {
    #[n(0)]
    pub status: TransferStatus,
    #[n(1)]
    pub gaining: RegistrarId,
    #[n(2)]
    pub requested: Moment,
    #[n(3)]
    pub losing: RegistrarId,
    /// When the server will approve a pending transfer, or when any other ended.
    #[n(4)]
    pub action_date: Moment,
    /// What it adds to a domain's registration.
    #[n(5)]
    pub years: u8,
    /// A domain's expiry once transferred, unless the transfer came to nothing.
    #[n(6)]
    pub expires: Option<Moment>,
}

impl Transfer {
    /// The `acID`: who is to act, or who did (RFC 5731 section 3.1.3).
    pub fn actor(&self) -> &RegistrarId {
        match self.status {
            TransferStatus::ClientCancelled => &self.gaining,
            _ => &self.losing,
        }
    }
}

/// The content of a `trnData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct TransferData {
    #[n(0)]
    pub object: ObjectName,
    #[n(1)]
    pub transfer: Transfer,
}
