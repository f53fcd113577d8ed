//! Running a request. Its commands, its new status and its poll message are one transaction:
//! that of the submit, or of the approval. So no request is ever left half way, or waiting.

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::{Action, ChangeRequest, RequestId, RequestInfo, RequestStatus};
use crate::registry::history::{Actor, Origin};
use crate::registry::poll::{self, Notice};
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::reply::Reply;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    /// The action that was refused, counting from 1, and its operation.
    pub action: Option<(u32, String)>,
    pub refusal: Refusal,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.action {
            Some((number, operation)) => {
                write!(
                    f,
                    "action {number} ({operation}) got {}: {}",
                    self.refusal.reason.code().digits(),
                    self.refusal
                )?;
                let value = self.refusal.culprit.as_ref().map(|culprit| &culprit.text);
                value
                    .filter(|value| !operation.ends_with(*value))
                    .map_or(Ok(()), |value| write!(f, " ({value})"))
            }
            None => self.refusal.fmt(f),
        }
    }
}

/// What an operator does with a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ruling {
    /// Shows it. One that has yet to run comes with the failure that it would have now.
    DryRun,
    Approve,
    Reject,
}

impl Ruling {
    pub fn run(self, records: &mut Records, id: &RequestId) -> Result<Reply, Stop> {
        let request = ChangeRequest::find(records, id, Access::Exclusive)?;
        let mut request =
            request.ok_or_else(|| Reason::NotFound.because(format!("change request {id}")))?;
        let actions = request.load_actions(records)?;
        if self == Self::DryRun {
            if matches!(
                request.status,
                RequestStatus::Initial | RequestStatus::Submitted
            ) {
                request.failure =
                    records.rehearse(|records| attempt(records, &request, &actions))?;
            }
            let commands = actions
                .iter()
                .map_while(|action| action.command(records).ok())
                .collect();
            return Ok(Reply::Rehearsed(request.info(records)?, commands));
        }
        request.require(&[RequestStatus::Submitted])?;
        let failure = match self {
            Self::Reject => {
                let refusal = Refusal {
                    detail: records.origin().reason,
                    ..Reason::RequestRejected.into()
                };
                Some(Failure {
                    action: None,
                    refusal,
                })
            }
            _ => attempt(records, &request, &actions)?,
        };
        finish(records, request, failure).map(Reply::Request)
    }
}

/// A request waits for approval if policy says so of all requests, or would hold one of its
/// commands for review. Approving it then is that review.
pub fn submit(records: &mut Records, mut request: ChangeRequest) -> Result<Reply, Stop> {
    let actions = request.load_actions(records)?;
    if actions.is_empty() {
        return Err(Reason::NothingToSubmit.into());
    }
    let lines = (1..)
        .zip(&actions)
        .map(|(number, action)| format!("{number}. {}\n", action.info.operation));
    let receipt = format!(
        "Change request {} was submitted:\n{}",
        request.id,
        lines.collect::<String>()
    );

    let is_held = |action: &Action| {
        action
            .command(records)
            .is_ok_and(|command| command.plain().held_as(records).is_some())
    };
    if records.catalog.policy().change_requests.need_approval || actions.iter().any(is_held) {
        request.status = RequestStatus::Submitted;
        request.save(records)?;
    } else {
        let failure = attempt(records, &request, &actions)?;
        finish(records, request, failure)?;
    }
    Ok(Reply::RequestUpdated {
        receipt: Some(receipt),
    })
}

/// Runs the actions, and keeps what they wrote unless one is refused.
fn attempt(
    records: &mut Records,
    request: &ChangeRequest,
    actions: &[Action],
) -> Result<Option<Failure>, Stop> {
    if records
        .catalog
        .registrars
        .get(&request.registrar)
        .is_none_or(|registrar| registrar.suspended)
    {
        return Ok(Some(Failure {
            action: None,
            refusal: Reason::NotSponsor.because("the registrar is suspended"),
        }));
    }
    let outcome = records.as_one(|records| {
        records.in_request = true;
        let mut first_stop = None;
        for (number, action) in (1..).zip(actions) {
            records.act_for(Origin::new(
                Actor::Registrar(request.registrar.clone()),
                action.info.transaction.clone(),
            ));
            let command = action.command(records).map_err(Stop::from);
            match command.and_then(|command| command.run(records, &request.registrar)) {
                Ok(_) => {}
                // The rest still run, only to ask for their records, or to find what else is due.
                Err(stop) => match (&mut first_stop, stop) {
                    (None, stop @ (Stop::Refused(_) | Stop::Damaged(_))) => {
                        return Err((number, stop));
                    }
                    (None, stop) => first_stop = Some((number, stop)),
                    (Some((_, Stop::Unsettled(first))), Stop::Unsettled(more)) => {
                        first.include(more)
                    }
                    (Some(_), _) => {}
                },
            }
        }
        first_stop.map_or(Ok(()), Err)
    });
    match outcome {
        Ok(()) => Ok(None),
        // With the wrong data key nothing is known of its actions, so it stays as it is.
        Err((number, Stop::Refused(refusal))) if refusal.reason != Reason::ActionUnreadable => {
            let operation = actions
                .get(number as usize - 1)
                .map(|action| action.info.operation.clone());
            Ok(Some(Failure {
                action: operation.map(|operation| (number, operation)),
                refusal,
            }))
        }
        Err((_, stop)) => Err(stop),
    }
}

fn finish(
    records: &mut Records,
    mut request: ChangeRequest,
    failure: Option<Failure>,
) -> Result<Box<RequestInfo>, Stop> {
    request.status = if failure.is_some() {
        RequestStatus::Failed
    } else {
        RequestStatus::Completed
    };
    (request.failure, request.updated) = (failure, records.now);
    request.forget_commands(records)?;
    request.save(records)?;
    let info = request.info(records)?;
    poll::send(
        records,
        &info.request.registrar,
        Notice::Request(info.clone()),
    )?;
    Ok(info)
}
