//! A transfer of a domain or a contact, and the states that it passes through (RFC 5730).

use serde::{Deserialize, Serialize};

use crate::types::id::{ObjectName, RegistrarId};
use crate::types::time::Moment;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TransferOp {
    Request,
    Query,
    Approve,
    Reject,
    Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TransferStatus {
    Pending,
    ClientApproved,
    ClientCancelled,
    ClientRejected,
    ServerApproved,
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transfer {
    pub status: TransferStatus,
    pub gaining: RegistrarId,
    pub requested: Moment,
    pub losing: RegistrarId,
    /// When the server will approve a pending transfer, or when any other ended.
    pub action_date: Moment,
    /// What it adds to a domain's registration.
    pub years: u8,
    /// A domain's expiry once transferred, unless the transfer came to nothing.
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TransferData {
    pub object: ObjectName,
    pub transfer: Transfer,
}
