//! Running a request. Its commands, its new status and its poll message are one transaction:
//! that of the submit, or of the approval. So no request is ever left half way, or waiting.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::model::change::{Action, ChangeRequest, Failure, RequestInfo, RequestStatus};
use crate::model::history::{Actor, Origin};
use crate::model::poll::Notice;
use crate::model::reply::Reply;
use crate::object::poll;
use crate::records::{Records, Stop};
use crate::types::id::RequestId;
use crate::types::refusal::{Reason, Refusal};

/// What an operator does with a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum Ruling {
    /// Shows it. One that has yet to run comes with the failure that it would have now.
    #[n(0)]
    DryRun,
    #[n(1)]
    Approve,
    #[n(2)]
    Reject,
}

impl Ruling {
    pub fn run(
        self,
        records: &mut Records,
        request: Option<ChangeRequest>,
        id: &RequestId,
    ) -> Result<Reply, Stop> {
        let mut request =
            request.ok_or_else(|| Reason::NotFound.because(format!("change request {id}")))?;
        let actions = request.load_actions(records)?;
        if self == Self::DryRun {
            if matches!(
                request.status,
                RequestStatus::Initial | RequestStatus::Submitted
            ) {
                request.failure =
                    records.dry_run(|records| attempt(records, &request, &actions))?;
            }
            let commands = actions
                .iter()
                .map_while(|action| action.command(records).ok())
                .collect();
            return Ok(Reply::DryRun(request.info(records)?, commands));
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
    request.begin_change(records, &[RequestStatus::Initial])?;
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
            .is_ok_and(|linked| linked.command.held_as(records).is_some())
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
    let outcome = records.atomically(|records| {
        records.in_request = true;
        let mut first_stop = None;
        for (number, action) in (1..).zip(actions) {
            records.act_for(Origin::new(
                Actor::Registrar(request.registrar.clone()),
                action.info.transaction.clone(),
            ));
            let command = action.command(records).map_err(Stop::from);
            let by = &request.registrar;
            match command.and_then(|linked| {
                linked.run(records, by, |records| linked.command.perform(records, by))
            }) {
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
