//! What a logged-in registrar asks of the registry.

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::id::{Asked, Kind, ObjectName, RegistrarId};
use super::records::{Records, Stop};
use super::reply::Reply;
use super::review::{self, Reviewed};
use super::terms::Terms;
use super::transfer::TransferOp;
use super::{change, check, contact, domain, host, launch, poll};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(Kind, Vec<Asked>),
    Domain(domain::Command),
    Host(host::Command),
    Contact(contact::Command),
    Poll(poll::Command),
    Launch(launch::Command),
    Change(change::Command),
    WithTerms(Box<Terms>, Box<Command>),
}

impl Command {
    /// Without its terms.
    pub fn plain(&self) -> &Self {
        match self {
            Self::WithTerms(_, command) => command,
            command => command,
        }
    }

    /// The object that the command is about; for a check, the first one.
    pub fn object(&self) -> Option<ObjectName> {
        match self {
            Self::Check(kind, names) => check::object_named(*kind, names.first()?),
            Self::Domain(command) => Some(ObjectName::Domain(command.name.clone())),
            Self::Host(command) => Some(ObjectName::Host(command.name.clone())),
            Self::Contact(command) => Some(ObjectName::Contact(command.id.clone())),
            Self::Launch(command) => command.name().map(ObjectName::Domain),
            Self::WithTerms(_, command) => command.object(),
            Self::Poll(_) | Self::Change(_) => None,
        }
    }

    /// What it does to a domain, a host or a contact, if it is a transform of one.
    pub fn transform_verb(&self) -> Option<&'static str> {
        let of_transfer = |op: &TransferOp| match op {
            TransferOp::Query => None,
            TransferOp::Request => Some("request the transfer of"),
            TransferOp::Approve => Some("approve the transfer of"),
            TransferOp::Reject => Some("reject the transfer of"),
            TransferOp::Cancel => Some("cancel the transfer of"),
        };
        match self {
            Self::Domain(domain::Command {
                op: domain::Op::Renew { .. },
                ..
            }) => Some("renew"),
            Self::Domain(domain::Command {
                op: domain::Op::Restore(_),
                ..
            }) => Some("restore"),
            Self::Domain(domain::Command {
                op: domain::Op::Transfer { op, .. },
                ..
            })
            | Self::Contact(contact::Command {
                op: contact::Op::Transfer { op, .. },
                ..
            }) => of_transfer(op),
            Self::WithTerms(_, command) => command.transform_verb(),
            Self::Launch(launch::Command::Update(..)) => Some("update an application for"),
            Self::Launch(launch::Command::Delete(_)) => Some("withdraw an application for"),
            Self::Check(..) | Self::Poll(_) | Self::Launch(_) | Self::Change(_) => None,
            _ if self.is_query() => None,
            _ => Some(self.reviewed_as().unwrap_or(Reviewed::Update).as_str()),
        }
    }

    /// The marks that a create offers, be it linked to a change request or not.
    pub fn marks_mut(&mut self) -> &mut [launch::evidence::Mark] {
        match self {
            Self::Domain(domain::Command {
                op: domain::Op::Create(create),
                ..
            }) => create
                .launch
                .as_mut()
                .map(|launch| &mut launch.marks[..])
                .unwrap_or_default(),
            Self::Change(change::Command::On(_, change::Op::Link(linked)))
            | Self::WithTerms(_, linked) => linked.marks_mut(),
            _ => &mut [],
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
            Self::Launch(command) => command.target().is_none(),
            Self::Change(command) => command.is_query(),
            Self::WithTerms(_, command) => command.is_query(),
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
            Self::Check(..)
            | Self::Poll(_)
            | Self::Launch(_)
            | Self::Change(_)
            | Self::WithTerms(..) => None,
        }
    }

    /// The action that it would be held for review as, if it would.
    pub(super) fn held_as(&self, records: &Records) -> Option<Reviewed> {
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
        let outcome = match (&object, self.held_as(records)) {
            (Some(name), Some(action)) => review::hold(records, by, self, name, action),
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
            Self::Launch(command) => launch::run(records, by, command),
            Self::Change(command) => change::run(records, by, command),
            Self::WithTerms(terms, command) => terms.run(records, by, command),
        }
    }
}
