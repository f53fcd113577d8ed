//! Change requests (draft-epp-change-mapping): commands that are stored, and then run in order
//! as one transaction.
//!
//! The hold on a request's record covers its actions, which have a record each.

mod actions;
mod run;

use std::collections::BTreeSet;

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

pub use actions::{Action, ActionInfo};
pub use run::{Failure, Ruling};

use super::id::RegistrarId;
pub use super::id::RequestId;
use super::name::ZoneName;
use super::records::{Records, Stop, all};
use super::refusal::{Culprit, Reason};
use super::reply::Reply;
use super::time::Moment;

pub const NAMESPACE: &str = "http://www.verisign-grs.com/epp/change-1.0";

fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}

/// The most pressing first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    Emergency,
    Urgent,
    #[default]
    Normal,
}

impl Priority {
    pub const ALL: [Self; 3] = [Self::Emergency, Self::Urgent, Self::Normal];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Emergency => "emergency",
            Self::Urgent => "urgent",
            Self::Normal => "normal",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RequestStatus {
    Initial,
    Submitted,
    Completed,
    Failed,
    Withdrawn,
}

impl RequestStatus {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Initial => "initial",
            Self::Submitted => "submitted",
            Self::Completed => "completed",
            Self::Failed => "failed",
            Self::Withdrawn => "withdrawn",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChangeRequest {
    pub id: RequestId,
    pub registrar: RegistrarId,
    pub priority: Priority,
    /// Top-level labels, or the root. Never empty.
    pub categories: Vec<ZoneName>,
    pub description: String,
    pub status: RequestStatus,
    pub created: Moment,
    /// The same as `created` until there is an update.
    pub updated: Moment,
    pub actions: u32,
    /// The size of the actions' stored commands.
    bytes: u64,
    /// The top-level labels that its actions touch, which its categories must go on covering.
    touched: BTreeSet<ZoneName>,
    pub failure: Option<Failure>,
}

/// The content of a `change:infData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RequestInfo {
    pub request: ChangeRequest,
    pub actions: Vec<ActionInfo>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(Vec<RequestId>),
    On(RequestId, Op),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info,
    Create {
        priority: Priority,
        categories: Vec<ZoneName>,
        description: String,
    },
    /// What is absent, or empty, stays.
    SetAttributes {
        priority: Option<Priority>,
        categories: Vec<ZoneName>,
        description: Option<String>,
    },
    /// Stores a transform of a domain, a host or a contact as the next action.
    Link(Box<super::command::Command>),
    Clear,
    Submit,
    Withdraw,
    Delete,
}

impl Command {
    pub fn id(&self) -> Option<&RequestId> {
        match self {
            Self::Check(ids) => ids.first(),
            Self::On(id, _) => Some(id),
        }
    }

    pub fn is_query(&self) -> bool {
        matches!(self, Self::Check(_) | Self::On(_, Op::Info))
    }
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
