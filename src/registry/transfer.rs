//! The transfer state machine that domains and contacts share (RFC 5730 section 2.9.3.4).

use serde::{Deserialize, Serialize};

use super::auth_info::Credential;
use super::history::Event;
use super::id::{ObjectName, RegistrarId};
use super::object::Object;
use super::poll::{self, Notice};
use super::records::{Records, Stop, all};
use super::refusal::{Culprit, Reason};
use super::reply::Reply;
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

/// What differs between the transfers of domains and of contacts.
pub trait Transferable: Object {
    /// Refuses a credential that does not authorize access to this object.
    fn verify(&self, records: &mut Records, credential: &Credential) -> Result<(), Stop>;

    /// Makes all that follows from the step that `transfer` has just taken.
    fn follow(&mut self, records: &mut Records, transfer: &mut Transfer) -> Result<(), Stop>;
}

/// What policy makes of a request that passed the shared checks.
pub struct Conditions {
    pub deadline: Moment,
    pub years: u8,
    pub expires: Option<Moment>,
}

pub fn run<T: Transferable>(
    records: &mut Records,
    object: &mut T,
    by: &RegistrarId,
    op: TransferOp,
    credential: Option<&Credential>,
    conditions: impl FnOnce(&mut Records, &T) -> Result<Conditions, Stop>,
) -> Result<Reply, Stop> {
    let standing = object.standing();
    let status = match op {
        TransferOp::Query => return query(records, object, by, credential),
        TransferOp::Request => return request(records, object, by, credential, conditions),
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
    end(records, object, status).map(Reply::Transfer)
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
    conditions: impl FnOnce(&mut Records, &T) -> Result<Conditions, Stop>,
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
    standing.require_nothing_pending()?;
    standing.statuses.allow(Action::Transfer)?;
    let conditions = conditions(records, object)?;

    let transfer = Transfer {
        status: TransferStatus::Pending,
        gaining: by.clone(),
        requested: records.now,
        losing: standing.sponsor().clone(),
        action_date: conditions.deadline,
        years: conditions.years,
        expires: conditions.expires,
    };
    let data = step(records, object, transfer)?;
    poll::send(
        records,
        &data.transfer.losing,
        Notice::Transfer(data.clone()),
    )?;
    Ok(Reply::Pending(Box::new(Reply::Transfer(data))))
}

/// Approves a transfer whose deadline has come, as of that deadline.
pub fn settle(records: &mut Records, object: &mut impl Transferable) -> Result<(), Stop> {
    let deadline = object.standing().pending_transfer().map(|t| t.action_date);
    if let Some(deadline) = deadline.filter(|deadline| *deadline <= records.now) {
        records.as_of(deadline, |records| {
            end(records, object, TransferStatus::ServerApproved)
        })?;
    }
    Ok(())
}

/// The registry ends the pending transfer, if there is one.
pub fn cancel_any(records: &mut Records, object: &mut impl Transferable) -> Result<(), Stop> {
    if object.standing().pending_transfer().is_some() {
        end(records, object, TransferStatus::ServerCancelled)?;
    }
    Ok(())
}

/// The registry transfers an object that nobody asked for. It adds no years.
pub fn force(
    records: &mut Records,
    object: &mut impl Transferable,
    to: &RegistrarId,
) -> Result<(), Stop> {
    let transfer = Transfer {
        status: TransferStatus::ServerApproved,
        gaining: to.clone(),
        requested: records.now,
        losing: object.standing().sponsor().clone(),
        action_date: records.now,
        years: 0,
        expires: None,
    };
    step(records, object, transfer).map(drop)
}

/// Both registrars hear how it ended.
fn end(
    records: &mut Records,
    object: &mut impl Transferable,
    status: TransferStatus,
) -> Result<TransferData, Stop> {
    let pending = object
        .standing()
        .pending_transfer()
        .ok_or(Reason::NoTransferPending)?;
    let ended = Transfer {
        status,
        action_date: records.now,
        expires: None,
        ..pending.clone()
    };
    let data = step(records, object, ended)?;
    let sides = [&data.transfer.losing, &data.transfer.gaining].into_iter();
    all(sides.map(|side| poll::send(records, side, Notice::Transfer(data.clone()))))?;
    Ok(data)
}

fn step(
    records: &mut Records,
    object: &mut impl Transferable,
    mut transfer: Transfer,
) -> Result<TransferData, Stop> {
    if transfer.status.is_approved() {
        object
            .standing_mut()
            .hand_over(&transfer.gaining, records.now);
    }
    object.standing_mut().transfer = Some(transfer.clone());
    object.follow(records, &mut transfer)?;
    object.standing_mut().transfer = Some(transfer.clone());
    records.commit(object, Event::Transfer(transfer.status))?;
    Ok(TransferData {
        object: object.object_name(),
        transfer,
    })
}
