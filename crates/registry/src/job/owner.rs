//! Which actor takes a job.

use eppcluster_keyspace::Key;

use super::Job;
use crate::model::command::Command;
use crate::model::{change, contact, domain, host, launch};
use crate::records::keys::Keys;
use crate::types::id::{ApplicationId, ObjectName, RequestId};
use crate::types::name::DomainName;

/// What an actor stands for.
#[derive(Clone, Debug)]
pub enum Owner {
    Object(ObjectName),
    Application(DomainName, ApplicationId),
    ChangeRequest(RequestId),
}

impl Owner {
    /// Of its record.
    pub fn key(&self, keys: Keys) -> Key {
        match self {
            Self::Object(object) => keys.object(object),
            Self::Application(name, id) => keys.application(name, id),
            Self::ChangeRequest(id) => keys.change_request(id),
        }
    }
}

impl Job {
    /// A check has none, nor has a job that is about no one object.
    pub fn owner(&self) -> Option<Owner> {
        match self {
            Self::Command { command, .. } => command.command.owner(),
            Self::Inspect(object) => Some(Owner::Object(object.clone())),
            Self::Intervene { objects, .. } => objects.first().cloned().map(Owner::Object),
            Self::Decide {
                name, application, ..
            } => Some(Owner::Application(name.clone(), application.clone())),
            Self::Rule { request, .. } => Some(Owner::ChangeRequest(request.clone())),
            _ => None,
        }
    }

    /// Whether it would bring its owner into being.
    pub fn is_create(&self) -> bool {
        let Self::Command { command, .. } = self else {
            return false;
        };
        matches!(
            command.command,
            Command::Domain(domain::Command {
                op: domain::Op::Create(_),
                ..
            }) | Command::Host(host::Command {
                op: host::Op::Create(_),
                ..
            }) | Command::Contact(contact::Command {
                op: contact::Op::Create { .. },
                ..
            }) | Command::Change(change::Command::On(_, change::Op::Create { .. }))
        )
    }
}

impl Command {
    fn owner(&self) -> Option<Owner> {
        match self {
            Self::Check(..)
            | Self::Poll(_)
            | Self::Launch(launch::Command::Check(..))
            | Self::Change(change::Command::Check(_)) => None,
            Self::Change(change::Command::On(id, _)) => Some(Owner::ChangeRequest(id.clone())),
            Self::Launch(launch::Command::Update(target, _) | launch::Command::Delete(target)) => {
                Some(Owner::Application(
                    target.name.clone(),
                    target.application.clone(),
                ))
            }
            Self::Launch(launch::Command::Info {
                name,
                application: Some(id),
                ..
            }) => Some(Owner::Application(name.clone(), id.clone())),
            Self::Domain(_) | Self::Host(_) | Self::Contact(_) | Self::Launch(_) => {
                self.object().map(Owner::Object)
            }
        }
    }
}
