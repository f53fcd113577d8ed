//! What a logged-in registrar asks of the registry.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::attributes::auth_info::Secret;
use super::attributes::evidence;
use super::attributes::transfer::TransferOp;
use super::billing::{Agreed, Billed, Inquiry};
use super::{change, contact, domain, host, launch, poll};
use crate::policy::review::ReviewedAction;
use crate::types::id::{Asked, Kind, ObjectName};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Command {
    #[n(0)]
    Check(#[n(0)] Kind, #[n(1)] Vec<Asked>),
    #[n(1)]
    Domain(#[n(0)] domain::Command),
    #[n(2)]
    Host(#[n(0)] host::Command),
    #[n(3)]
    Contact(#[n(0)] contact::Command),
    #[n(4)]
    Poll(#[n(0)] poll::Command),
    #[n(5)]
    Launch(#[n(0)] launch::Command),
    #[n(6)]
    Change(#[n(0)] change::Command),
}

impl Command {
    /// The object that the command is about; for a check, the first one.
    pub fn object(&self) -> Option<ObjectName> {
        match self {
            Self::Check(kind, names) => object_named(*kind, names.first()?),
            Self::Domain(command) => Some(ObjectName::Domain(command.name.clone())),
            Self::Host(command) => Some(ObjectName::Host(command.name.clone())),
            Self::Contact(command) => Some(ObjectName::Contact(command.id.clone())),
            Self::Launch(command) => command.name().map(ObjectName::Domain),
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
            Self::Launch(launch::Command::Update(..)) => Some("update an application for"),
            Self::Launch(launch::Command::Delete(_)) => Some("withdraw an application for"),
            Self::Check(..) | Self::Poll(_) | Self::Launch(_) | Self::Change(_) => None,
            _ if self.is_query() => None,
            _ => Some(
                self.reviewed_as()
                    .unwrap_or(ReviewedAction::Update)
                    .as_str(),
            ),
        }
    }

    /// The marks that a create offers, be it linked to a change request or not.
    pub fn marks_mut(&mut self) -> &mut [evidence::Mark] {
        match self {
            Self::Domain(domain::Command {
                op: domain::Op::Create(create),
                ..
            }) => create
                .launch
                .as_mut()
                .map(|launch| &mut launch.marks[..])
                .unwrap_or_default(),
            Self::Change(change::Command::On(_, change::Op::Link(linked))) => {
                linked.command.marks_mut()
            }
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
        }
    }

    /// Which of the actions that policy can hold this is. Only lifting `clientUpdateProhibited`
    /// is never held, as the object could not show it as pending.
    pub(crate) fn reviewed_as(&self) -> Option<ReviewedAction> {
        let update = |only_unlocks: bool| (!only_unlocks).then_some(ReviewedAction::Update);
        match self {
            Self::Domain(command) => match &command.op {
                domain::Op::Create(_) => Some(ReviewedAction::Create),
                domain::Op::Update(u) => update(
                    **u == domain::Update {
                        statuses: u.statuses.unlocking(),
                        ..Default::default()
                    },
                ),
                domain::Op::Delete => Some(ReviewedAction::Delete),
                _ => None,
            },
            Self::Host(command) => match &command.op {
                host::Op::Create(_) => Some(ReviewedAction::Create),
                host::Op::Update(u) => update(
                    *u == host::Update {
                        statuses: u.statuses.unlocking(),
                        ..Default::default()
                    },
                ),
                host::Op::Delete => Some(ReviewedAction::Delete),
                host::Op::Info => None,
            },
            Self::Contact(command) => match &command.op {
                contact::Op::Create { .. } => Some(ReviewedAction::Create),
                contact::Op::Update(u) => update(
                    **u == contact::Update {
                        statuses: u.statuses.unlocking(),
                        ..Default::default()
                    },
                ),
                contact::Op::Delete => Some(ReviewedAction::Delete),
                _ => None,
            },
            Self::Check(..) | Self::Poll(_) | Self::Launch(_) | Self::Change(_) => None,
        }
    }

    pub fn billed_as(&self) -> Option<Billed> {
        match self {
            Self::Domain(domain::Command { op, .. }) => match op {
                domain::Op::Create(_) => Some(Billed::Create),
                domain::Op::Renew { .. } => Some(Billed::Renew),
                domain::Op::Transfer {
                    op: TransferOp::Request,
                    ..
                } => Some(Billed::Transfer),
                domain::Op::Update(_) | domain::Op::Restore(_) => Some(Billed::Update),
                domain::Op::Delete => Some(Billed::Delete),
                domain::Op::Info { .. } | domain::Op::Transfer { .. } => None,
            },
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct CommandExtensions {
    #[n(0)]
    pub fee: Option<Agreed>,
    #[n(1)]
    pub inquiry: Option<Inquiry>,
    #[n(2)]
    pub token: Option<Secret>,
    #[n(3)]
    pub wants_token_shown: bool,
}

/// A command, and what its extensions say that is no part of the command itself.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct ExtendedCommand {
    #[n(0)]
    pub command: Command,
    /// With any, even empty ones, the reply has the command's fees.
    #[n(1)]
    pub extensions: Option<Box<CommandExtensions>>,
}

impl ExtendedCommand {
    pub fn extensions_mut(&mut self) -> &mut CommandExtensions {
        self.extensions.get_or_insert_default()
    }
}

impl From<Command> for ExtendedCommand {
    fn from(command: Command) -> Self {
        Self {
            command,
            extensions: None,
        }
    }
}

/// The most names in one `<check>`.
pub const MAX_NAMES: usize = 500;

pub fn object_named(kind: Kind, asked: &Asked) -> Option<ObjectName> {
    let text = asked.as_str();
    match kind {
        Kind::Domain => text.parse().ok().map(ObjectName::Domain),
        Kind::Host => text.parse().ok().map(ObjectName::Host),
        Kind::Contact => text.parse().ok().map(ObjectName::Contact),
    }
}
