//! Change requests (draft-epp-change-mapping): commands that are stored, and then run in order
//! as one transaction.
//!
//! The lock on a request's record covers its actions, which have a record each.

mod actions;
mod run;

use std::collections::BTreeSet;

use eppcluster_keyspace::Access;

pub use self::run::{Ruling, submit};
use crate::model::change::Priority;
use crate::model::change::RequestStatus::{Initial, Submitted, Withdrawn};
use crate::model::change::{ChangeRequest, Command, NAMESPACE, Op, RequestInfo, RequestStatus};
use crate::model::command::ExtendedCommand;
use crate::model::reply::Reply;
use crate::records::{Records, Stop, all};
use crate::types::id::{RegistrarId, RequestId};
use crate::types::name::ZoneName;
use crate::types::refusal::{Culprit, Reason};

pub(crate) fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}

impl ChangeRequest {
    pub(crate) fn find(
        records: &mut Records,
        id: &RequestId,
        access: Access,
    ) -> Result<Option<Self>, Stop> {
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

    fn begin_change(&mut self, records: &Records, from: &[RequestStatus]) -> Result<(), Stop> {
        self.updated = records.now;
        self.require(from)
    }

    fn end_change(&self, records: &mut Records) -> Result<Reply, Stop> {
        self.save(records)
            .map(|()| Reply::RequestUpdated { receipt: None })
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
        Command::On(id, op) => on(records, by, id, op),
    }
}

fn on(records: &mut Records, by: &RegistrarId, id: &RequestId, op: &Op) -> Result<Reply, Stop> {
    let access = if *op == Op::Info {
        Access::Peek
    } else {
        Access::Exclusive
    };
    match (op, ChangeRequest::find(records, id, access)?) {
        (
            Op::Create {
                priority,
                categories,
                description,
            },
            None,
        ) => create(records, by, id, *priority, categories, description),
        (Op::Create { .. }, Some(_)) => Err(Reason::Exists.into()),
        (_, None) => Err(Reason::NotFound.into()),
        (_, Some(own)) if own.registrar != *by => Err(Reason::NotSponsor.into()),
        (Op::Info, Some(own)) => info(records, own),
        (
            Op::SetAttributes {
                priority,
                categories,
                description,
            },
            Some(own),
        ) => set_attributes(records, own, *priority, categories, description.as_deref()),
        (Op::Link(action), Some(own)) => link(records, own, action),
        (Op::Clear, Some(own)) => clear(records, own),
        (Op::Submit, Some(own)) => submit(records, own),
        (Op::Withdraw, Some(own)) => withdraw(records, own),
        (Op::Delete, Some(own)) => delete(records, own),
    }
}

pub fn create(
    records: &mut Records,
    by: &RegistrarId,
    id: &RequestId,
    priority: Priority,
    categories: &[ZoneName],
    description: &str,
) -> Result<Reply, Stop> {
    let request = ChangeRequest {
        id: id.clone(),
        registrar: by.clone(),
        priority,
        categories: categories.to_vec(),
        description: description.to_owned(),
        status: Initial,
        created: records.now,
        updated: records.now,
        actions: 0,
        bytes: 0,
        touched: BTreeSet::new(),
        failure: None,
    };
    request.save(records).map(|()| Reply::Done)
}

pub fn info(records: &mut Records, request: ChangeRequest) -> Result<Reply, Stop> {
    request.info(records).map(Reply::Request)
}

/// What is absent, or empty, stays.
pub fn set_attributes(
    records: &mut Records,
    mut request: ChangeRequest,
    priority: Option<Priority>,
    categories: &[ZoneName],
    description: Option<&str>,
) -> Result<Reply, Stop> {
    request.begin_change(records, &[Initial])?;
    request.priority = priority.unwrap_or(request.priority);
    request.description = description.map_or(request.description, str::to_owned);
    if !categories.is_empty() {
        request.categories = categories.to_vec();
        request.require_covered(records)?;
    }
    request.end_change(records)
}

pub fn link(
    records: &mut Records,
    mut request: ChangeRequest,
    action: &ExtendedCommand,
) -> Result<Reply, Stop> {
    request.begin_change(records, &[Initial])?;
    request.link(records, action)?;
    request.save(records)?;
    Ok(Reply::Pending(Box::new(Reply::Done)))
}

pub fn clear(records: &mut Records, mut request: ChangeRequest) -> Result<Reply, Stop> {
    request.begin_change(records, &[Initial])?;
    request.clear(records);
    request.end_change(records)
}

pub fn withdraw(records: &mut Records, mut request: ChangeRequest) -> Result<Reply, Stop> {
    request.begin_change(records, &[Submitted])?;
    request.status = Withdrawn;
    request.forget_commands(records)?;
    request.end_change(records)
}

pub fn delete(records: &mut Records, mut request: ChangeRequest) -> Result<Reply, Stop> {
    request.require(&[Initial, Withdrawn])?;
    request.clear(records);
    records.delete(records.keys().change_request(&request.id));
    Ok(Reply::Done)
}
