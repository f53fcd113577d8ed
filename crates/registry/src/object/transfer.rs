//! The transfer state machine that domains and contacts share (RFC 5730 section 2.9.3.4).

use super::poll;
use crate::model::attributes::auth_info::Credential;
use crate::model::attributes::transfer::{Transfer, TransferData, TransferOp, TransferStatus};
use crate::model::history::Event;
use crate::model::object::Object;
use crate::model::poll::Notice;
use crate::model::reply::Reply;
use crate::records::{Records, Stop, all};
use crate::types::id::RegistrarId;
use crate::types::refusal::{Culprit, Reason};
use crate::types::status::Action;
use crate::types::time::Moment;

/// What differs between the transfers of domains and of contacts.
pub trait Transferable: Object {
    /// Refuses a credential that does not authorize access to this object.
    fn verify(&self, records: &mut Records, credential: &Credential) -> Result<(), Stop>;

    /// Refuses if a registry lock keeps it with its sponsor.
    fn guard(&self, records: &mut Records) -> Result<(), Stop>;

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
    let state = object.state();
    let status = match op {
        TransferOp::Query => return query(records, object, by, credential),
        TransferOp::Request => return request(records, object, by, credential, conditions),
        TransferOp::Approve => {
            state.require_sponsor(by)?;
            state.pending_transfer().ok_or(Reason::NoTransferPending)?;
            guard_unless_exempt(records, object)?;
            TransferStatus::ClientApproved
        }
        TransferOp::Reject => {
            state.require_sponsor(by)?;
            TransferStatus::ClientRejected
        }
        TransferOp::Cancel => {
            if state.pending_transfer().is_some_and(|t| t.gaining != *by) {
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
    let state = object.state();
    let transfer = state.transfer.as_ref();
    let party =
        state.sponsor() == by || transfer.is_some_and(|t| t.gaining == *by || t.losing == *by);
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
    let state = object.state();
    if state.sponsor() == by {
        return Err(Reason::AlreadySponsor.into());
    }
    let missing = || Reason::Missing.at(Culprit::of(object.object_name().kind(), "authInfo", ""));
    object.verify(records, credential.ok_or_else(missing)?)?;
    if state.pending_transfer().is_some() {
        return Err(Reason::TransferPending.into());
    }
    state.require_nothing_pending()?;
    state.statuses.allow(Action::Transfer)?;
    guard_unless_exempt(records, object)?;
    let conditions = conditions(records, object)?;

    let transfer = Transfer {
        status: TransferStatus::Pending,
        gaining: by.clone(),
        requested: records.now,
        losing: state.sponsor().clone(),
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

/// At the request, and again at the approval: a lock can come by an import, an upgrade or a policy.
fn guard_unless_exempt(records: &mut Records, object: &impl Transferable) -> Result<(), Stop> {
    if object.state().is_exempt(records.now) {
        return Ok(());
    }
    object.guard(records)
}

/// Approves a transfer whose deadline has come, as of that deadline, unless a lock forbids it.
pub fn settle(records: &mut Records, object: &mut impl Transferable) -> Result<(), Stop> {
    let deadline = object.state().pending_transfer().map(|t| t.action_date);
    if let Some(deadline) = deadline.filter(|deadline| *deadline <= records.now) {
        records.as_of(deadline, |records| {
            let status = match guard_unless_exempt(records, object) {
                Ok(()) => TransferStatus::ServerApproved,
                Err(Stop::Refused(_)) => TransferStatus::ServerCancelled,
                Err(other) => return Err(other),
            };
            end(records, object, status)
        })?;
    }
    Ok(())
}

/// The registry ends the pending transfer, if there is one.
pub fn cancel_any(records: &mut Records, object: &mut impl Transferable) -> Result<(), Stop> {
    if object.state().pending_transfer().is_some() {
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
        losing: object.state().sponsor().clone(),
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
        .state()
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
        object.state_mut().hand_over(&transfer.gaining, records.now);
    }
    let state = object.state_mut();
    state.transfer = Some(transfer.clone());
    if state.take_exemption(records.now) && transfer.status == TransferStatus::Pending {
        state.exempt(records.now);
    }
    object.follow(records, &mut transfer)?;
    object.state_mut().transfer = Some(transfer.clone());
    records.commit(object, Event::Transfer(transfer.status))?;
    Ok(TransferData {
        object: object.object_name(),
        transfer,
    })
}
