//! Change requests (draft-epp-change-mapping): commands that are stored, and then run in order
//! as one transaction.
//!
//! The lock on a request's record covers its actions, which have a record each.

mod actions;
mod run;

use std::collections::BTreeSet;

use eppcluster_keyspace::Access;

pub use self::run::Ruling;
use crate::model::change::{ChangeRequest, Command, NAMESPACE, Op, RequestInfo, RequestStatus};
use crate::model::reply::Reply;
use crate::records::{Records, Stop, all};
use crate::types::id::{RegistrarId, RequestId};
use crate::types::refusal::{Culprit, Reason};

fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}

impl ChangeRequest {
    fn find(records: &mut Records, id: &RequestId, access: Access) -> Result<Option<Self>, Stop> {
        records.get(&records.keys().change_request(id), access)
    }

    /// Stores it, and lists it for as long as it awaits approval.
    fn save(&self, records: &mut Records) -> Result<(), Stop> {
        let keys = records.keys();
        let was_listed = Self::find(records, &self.id, Access::Exclusive)?
            .is_some_and(|old| old.status == RequestStatus::Submitted);
        match (was_listed, self.status == RequestStatus::Submitted) {
            (false, true) => records.put(keys.submitted(&self.id), &self.id)?,
            (true, false) => records.delete(keys.submitted(&self.id)),
            _ => {}
        }
        records.put(keys.change_request(&self.id), self)
    }

    fn require(&self, statuses: &[RequestStatus]) -> Result<(), Stop> {
        if !statuses.contains(&self.status) {
            return Err(Reason::WrongRequestStatus
                .because(format!("it is {}", self.status.as_str()))
                .into());
        }
        Ok(())
    }

    fn info(self, records: &mut Records) -> Result<Box<RequestInfo>, Stop> {
        let actions = self
            .load_actions(records)?
            .into_iter()
            .map(|action| action.info)
            .collect();
        Ok(Box::new(RequestInfo {
            request: self,
            actions,
        }))
    }
}

pub fn run(records: &mut Records, by: &RegistrarId, command: &Command) -> Result<Reply, Stop> {
    match command {
        Command::Check(ids) => {
            let exists = |id: &RequestId| {
                Ok((
                    id.clone(),
                    ChangeRequest::find(records, id, Access::Peek)?.is_some(),
                ))
            };
            all(ids.iter().map(exists)).map(Reply::RequestsChecked)
        }
        Command::On(id, op) => {
            on(records, by, id, op).map_err(|stop| stop.or_at(|| element("requestID", id)))
        }
    }
}

fn on(records: &mut Records, by: &RegistrarId, id: &RequestId, op: &Op) -> Result<Reply, Stop> {
    use RequestStatus::*;
    let access = if *op == Op::Info {
        Access::Peek
    } else {
        Access::Exclusive
    };
    let mut request = match (op, ChangeRequest::find(records, id, access)?) {
        (Op::Create { .. }, Some(_)) => return Err(Reason::Exists.into()),
        (
            Op::Create {
                priority,
                categories,
                description,
            },
            None,
        ) => ChangeRequest {
            id: id.clone(),
            registrar: by.clone(),
            priority: *priority,
            categories: categories.clone(),
            description: description.clone(),
            status: Initial,
            created: records.now,
            updated: records.now,
            actions: 0,
            bytes: 0,
            touched: BTreeSet::new(),
            failure: None,
        },
        (_, None) => return Err(Reason::NotFound.into()),
        (_, Some(request)) if request.registrar != *by => return Err(Reason::NotSponsor.into()),
        (Op::Info, Some(request)) => return request.info(records).map(Reply::Request),
        (_, Some(request)) => request,
    };
    request.require(match op {
        Op::Withdraw => &[Submitted],
        Op::Delete => &[Initial, Withdrawn],
        _ => &[Initial],
    })?;

    request.updated = records.now;
    let mut reply = Reply::RequestUpdated { receipt: None };
    match op {
        Op::Info | Op::Create { .. } => reply = Reply::Done,
        Op::SetAttributes {
            priority,
            categories,
            description,
        } => {
            request.priority = priority.unwrap_or(request.priority);
            request.description = description.clone().unwrap_or(request.description);
            if !categories.is_empty() {
                request.categories.clone_from(categories);
                request.require_covered(records)?;
            }
        }
        Op::Link(command) => {
            request.link(records, command)?;
            reply = Reply::Pending(Box::new(Reply::Done));
        }
        Op::Clear => request.clear(records),
        Op::Submit => return run::submit(records, request),
        Op::Withdraw => {
            request.status = Withdrawn;
            request.forget_commands(records)?;
        }
        Op::Delete => {
            request.clear(records);
            records.delete(records.keys().change_request(id));
            return Ok(Reply::Done);
        }
    }
    request.save(records)?;
    Ok(reply)
}
