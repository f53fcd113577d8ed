//! The transfer state machine that domains and contacts share (RFC 5730 section 2.9.3.4).

use serde::{Deserialize, Serialize};

use super::auth_info::Credential;
use super::id::{ObjectName, RegistrarId};
use super::poll::{self, Notice};
use super::records::{Records, Stop};
use super::refusal::{Culprit, Reason, Refusal};
use super::reply::Reply;
use super::standing::Standing;
use super::status::Action;
use super::time::Moment;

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

/// What differs between the transfers of domains and of contacts.
pub trait Transferable {
    fn object_name(&self) -> ObjectName;
    fn standing(&self) -> &Standing;
    fn standing_mut(&mut self) -> &mut Standing;

    /// Refuses a credential that does not authorize access to this object.
    fn verify(&self, records: &mut Records, credential: &Credential) -> Result<(), Stop>;

    /// Stores the object and all that follows from the step that `transfer` has just taken.
    fn store_step(&mut self, records: &mut Records, transfer: &Transfer) -> Result<(), Stop>;
}

/// What policy makes of a request that passed the shared checks.
pub struct Terms {
    pub deadline: Moment,
    pub expires: Option<Moment>,
}

pub fn run<T: Transferable>(
    records: &mut Records,
    object: &mut T,
    by: &RegistrarId,
    op: TransferOp,
    credential: Option<&Credential>,
    terms: impl FnOnce(&T) -> Result<Terms, Refusal>,
) -> Result<Reply, Stop> {
    let standing = object.standing();
    let status = match op {
        TransferOp::Query => return query(records, object, by, credential),
        TransferOp::Request => return request(records, object, by, credential, terms),
        TransferOp::Approve => {
            standing.require_sponsor(by)?;
            TransferStatus::ClientApproved
        }
        TransferOp::Reject => {
            standing.require_sponsor(by)?;
            TransferStatus::ClientRejected
        }
        TransferOp::Cancel => {
            if standing
                .pending_transfer()
                .is_some_and(|t| t.gaining != *by)
            {
                return Err(Reason::NotRequester.into());
            }
            TransferStatus::ClientCancelled
        }
    };
    end(records, object, status, records.now).map(Reply::Transfer)
}

fn query(
    records: &mut Records,
    object: &impl Transferable,
    by: &RegistrarId,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let standing = object.standing();
    let transfer = standing.transfer.as_ref();
    let party =
        standing.sponsor() == by || transfer.is_some_and(|t| t.gaining == *by || t.losing == *by);
    if !party {
        object.verify(records, credential.ok_or(Reason::AuthInfoNeeded)?)?;
    }
    Ok(Reply::Transfer(TransferData {
        object: object.object_name(),
        transfer: transfer.ok_or(Reason::NeverTransferred)?.clone(),
    }))
}

fn request<T: Transferable>(
    records: &mut Records,
    object: &mut T,
    by: &RegistrarId,
    credential: Option<&Credential>,
    terms: impl FnOnce(&T) -> Result<Terms, Refusal>,
) -> Result<Reply, Stop> {
    let standing = object.standing();
    if standing.sponsor() == by {
        return Err(Reason::AlreadySponsor.into());
    }
    let missing = || Reason::Missing.at(Culprit::of(object.object_name().kind(), "authInfo", ""));
    object.verify(records, credential.ok_or_else(missing)?)?;
    if standing.pending_transfer().is_some() {
        return Err(Reason::TransferPending.into());
    }
    standing.statuses.allow(Action::Transfer)?;
    let terms = terms(object)?;

    let transfer = Transfer {
        status: TransferStatus::Pending,
        gaining: by.clone(),
        requested: records.now,
        losing: standing.sponsor().clone(),
        action_date: terms.deadline,
        expires: terms.expires,
    };
    step(records, object, transfer, records.now).map(Reply::TransferRequested)
}

/// Approves a transfer whose deadline has come, as of that deadline.
pub fn settle(records: &mut Records, object: &mut impl Transferable) -> Result<(), Stop> {
    let deadline = object.standing().pending_transfer().map(|t| t.action_date);
    if let Some(deadline) = deadline.filter(|deadline| *deadline <= records.now) {
        end(records, object, TransferStatus::ServerApproved, deadline)?;
    }
    Ok(())
}

fn end(
    records: &mut Records,
    object: &mut impl Transferable,
    status: TransferStatus,
    at: Moment,
) -> Result<TransferData, Stop> {
    let standing = object.standing_mut();
    let pending = standing.pending_transfer();
    let mut transfer = pending.ok_or(Reason::NoTransferPending)?.clone();
    transfer.status = status;
    transfer.action_date = at;
    if status.is_approved() {
        standing.provenance.sponsor = transfer.gaining.clone();
        standing.provenance.transferred = Some(at);
        // RFC 9154 section 5.4: the losing registrar knows this password.
        standing.auth_info = None;
    } else {
        transfer.expires = None;
    }
    step(records, object, transfer, at)
}

/// The sponsor hears of a request, and both registrars hear how it ended.
fn step(
    records: &mut Records,
    object: &mut impl Transferable,
    transfer: Transfer,
    at: Moment,
) -> Result<TransferData, Stop> {
    object.standing_mut().transfer = Some(transfer.clone());
    object.store_step(records, &transfer)?;
    let data = TransferData {
        object: object.object_name(),
        transfer,
    };
    let notice = Notice::Transfer(data.clone());
    poll::send(records, &data.transfer.losing, at, notice.clone())?;
    if data.transfer.status != TransferStatus::Pending {
        poll::send(records, &data.transfer.gaining, at, notice)?;
    }
    Ok(data)
}
