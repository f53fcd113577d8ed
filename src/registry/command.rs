//! What a logged-in registrar asks of the registry.

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::id::{Asked, Kind, ObjectName, RegistrarId};
use super::records::{Records, Stop};
use super::reply::Reply;
use super::review::{self, Reviewed};
use super::transfer::TransferOp;
use super::{check, contact, domain, host, poll};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(Kind, Vec<Asked>),
    Domain(domain::Command),
    Host(host::Command),
    Contact(contact::Command),
    Poll(poll::Command),
}

impl Command {
    /// The object that the command is about; for a check, the first one.
    pub fn object(&self) -> Option<ObjectName> {
        match self {
            Self::Check(kind, names) => check::object_named(*kind, names.first()?),
            Self::Domain(command) => Some(ObjectName::Domain(command.name.clone())),
            Self::Host(command) => Some(ObjectName::Host(command.name.clone())),
            Self::Contact(command) => Some(ObjectName::Contact(command.id.clone())),
            Self::Poll(_) => None,
        }
    }

    pub fn is_query(&self) -> bool {
        match self {
            Self::Check(..) => true,
            Self::Domain(command) => {
                matches!(
                    command.op,
                    domain::Op::Info { .. }
                        | domain::Op::Transfer {
                            op: TransferOp::Query,
                            ..
                        }
                )
            }
            Self::Host(command) => matches!(command.op, host::Op::Info),
            Self::Contact(command) => {
                matches!(
                    command.op,
                    contact::Op::Info { .. }
                        | contact::Op::Transfer {
                            op: TransferOp::Query,
                            ..
                        }
                )
            }
            Self::Poll(command) => *command == poll::Command::Request,
        }
    }

    /// Which of the actions that policy can hold this is. Only lifting `clientUpdateProhibited`
    /// is never held, as the object could not show it as pending.
    fn reviewed_as(&self) -> Option<Reviewed> {
        let update = |only_unlocks: bool| (!only_unlocks).then_some(Reviewed::Update);
        match self {
            Self::Domain(command) => match &command.op {
                domain::Op::Create(_) => Some(Reviewed::Create),
                domain::Op::Update(u) => update(
                    **u == domain::Update {
                        statuses: u.statuses.unlocking(),
                        ..Default::default()
                    },
                ),
                domain::Op::Delete => Some(Reviewed::Delete),
                _ => None,
            },
            Self::Host(command) => match &command.op {
                host::Op::Create(_) => Some(Reviewed::Create),
                host::Op::Update(u) => update(
                    *u == host::Update {
                        statuses: u.statuses.unlocking(),
                        ..Default::default()
                    },
                ),
                host::Op::Delete => Some(Reviewed::Delete),
                host::Op::Info => None,
            },
            Self::Contact(command) => match &command.op {
                contact::Op::Create { .. } => Some(Reviewed::Create),
                contact::Op::Update(u) => update(
                    **u == contact::Update {
                        statuses: u.statuses.unlocking(),
                        ..Default::default()
                    },
                ),
                contact::Op::Delete => Some(Reviewed::Delete),
                _ => None,
            },
            Self::Check(..) | Self::Poll(_) => None,
        }
    }

    /// This update or delete, fit to be stored until it is reviewed.
    pub(super) fn to_keep(&self, records: &mut Records) -> Result<Self, Stop> {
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

    pub(super) fn run(&self, records: &mut Records, by: &RegistrarId) -> Result<Reply, Stop> {
        let object = self.object();
        let outcome = match (&object, self.reviewed_as()) {
            (Some(name), Some(action)) if review::applies(records, name, action) => {
                review::hold(records, by, self, name, action)
            }
            _ => self.perform(records, by),
        };
        match &object {
            Some(name) => outcome.map_err(|stop| stop.or_at(|| name.into())),
            None => outcome,
        }
    }

    /// Runs it, whatever policy says of review.
    pub(super) fn perform(&self, records: &mut Records, by: &RegistrarId) -> Result<Reply, Stop> {
        let access = if self.is_query() {
            Access::Peek
        } else {
            Access::Exclusive
        };
        match self {
            Self::Check(kind, names) => check::run(records, *kind, names),
            Self::Domain(command) => domain::run(records, by, command, access),
            Self::Host(command) => host::run(records, by, command),
            Self::Contact(command) => contact::run(records, by, command, access),
            Self::Poll(command) => poll::run(records, by, command),
        }
    }
}
