//! Runs a registrar's command: holds it for review, or hands it to its object's rules.

mod any_object;
mod extensions;
pub mod review;

use eppcluster_keyspace::Access;

pub use self::any_object::AnyObject;
use crate::model::command::Command;
use crate::model::reply::Reply;
use crate::model::{contact, domain};
use crate::object::poll;
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;
use crate::types::refusal::Reason;
use crate::{check, host, launch};

impl Command {
    /// The action that it would be held for review as, if it would.
    pub(crate) fn held_as(&self, records: &Records) -> Option<ReviewedAction> {
        let action = self.reviewed_as().filter(|_| !records.in_request)?;
        let is_held = match self {
            Self::Domain(domain::Command {
                name,
                op: domain::Op::Create(create),
            }) => create.is_held(records, name),
            _ => review::applies(records, &self.object()?, action),
        };
        is_held.then_some(action)
    }

    /// This update or delete, fit to be stored until it is reviewed.
    pub(crate) fn to_keep(&self, records: &mut Records) -> Result<Self, Stop> {
        let mut kept = self.clone();
        match &mut kept {
            Self::Domain(domain::Command {
                name,
                op: domain::Op::Update(update),
            }) => update.keep(records, name)?,
            Self::Contact(contact::Command {
                op: contact::Op::Update(update),
                ..
            }) => update.keep(records)?,
            _ => {}
        }
        Ok(kept)
    }

    /// `perform` runs it, unless it is held for review.
    fn run(
        &self,
        records: &mut Records,
        by: &RegistrarId,
        perform: impl FnOnce(&mut Records) -> Result<Reply, Stop>,
    ) -> Result<Reply, Stop> {
        let object = self.object();
        let outcome = match (&object, self.held_as(records)) {
            (Some(name), Some(action)) => review::hold(records, by, self, name, action),
            _ => perform(records),
        };
        match &object {
            Some(name) => outcome.map_err(|stop| stop.or_at(|| name.into())),
            None => outcome,
        }
    }

    /// How it reads its object.
    pub fn access(&self) -> Access {
        if self.is_query() {
            Access::Peek
        } else {
            Access::Exclusive
        }
    }

    /// Runs it, whatever policy says of review.
    pub(crate) fn perform(&self, records: &mut Records, by: &RegistrarId) -> Result<Reply, Stop> {
        let access = self.access();
        match self {
            Self::Check(kind, names) => check::run(records, *kind, names),
            Self::Domain(command) => {
                crate::domain::run(records, by, command, access, launch::file_application)
            }
            Self::Host(command) => host::run(records, by, command),
            Self::Contact(command) => crate::contact::run(records, by, command, access),
            Self::Poll(command) => poll::run(records, by, command),
            Self::Launch(command) => launch::run(records, by, command),
            // A change request holds commands, so it is run from above them, and is in none.
            Self::Change(_) => Err(Reason::NotLinkable.into()),
        }
    }
}
