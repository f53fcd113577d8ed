//! What can happen to an object. An actor gives the rules its own copy, and where there is no actor
//! they read the store.

use eppcluster_keyspace::Access;

use crate::change::{self, Ruling};
use crate::command::AnyObject;
use crate::domain::settle;
use crate::launch::Decision;
use crate::model::change::ChangeRequest;
use crate::model::command::Command;
use crate::model::contact::Contact;
use crate::model::domain::Domain;
use crate::model::launch::Application;
use crate::model::object::ObjectInfo;
use crate::model::reply::Reply;
use crate::object::transfer;
use crate::records::{Records, Stop};
use crate::types::id::{ApplicationId, ObjectName, RegistrarId, RequestId};
use crate::types::name::DomainName;

pub trait Transitions {
    /// A registrar's command, once its extensions and any review have been seen to.
    fn command(
        &mut self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        match command {
            Command::Change(command) => change::run(records, by, command),
            _ => command.perform(records, by),
        }
    }

    /// What time has done to an object, which need not be the actor's own.
    fn expire(&mut self, records: &mut Records, object: &ObjectName) -> Result<(), Stop> {
        match object {
            ObjectName::Domain(name) => match records.stored::<Domain>(name, Access::Exclusive)? {
                Some(domain) => settle::settle(records, domain),
                None => Ok(()),
            },
            ObjectName::Contact(id) => match records.stored::<Contact>(id, Access::Exclusive)? {
                Some(mut contact) => transfer::settle(records, &mut contact),
                None => Ok(()),
            },
            ObjectName::Host(_) => Ok(()),
        }
    }

    /// All of an object but its authInfo, for an operator or for RDAP.
    fn inspect(&mut self, records: &mut Records, object: &ObjectName) -> Result<ObjectInfo, Stop> {
        AnyObject::load(records, object, Access::Peek)?.describe(records)
    }

    fn decide(
        &mut self,
        records: &mut Records,
        decision: Decision,
        name: &DomainName,
        id: &ApplicationId,
    ) -> Result<(), Stop> {
        let application = Application::find(records, name, id, Access::Exclusive)?;
        decision.run(records, application, name, id)
    }

    fn rule(
        &mut self,
        records: &mut Records,
        ruling: Ruling,
        id: &RequestId,
    ) -> Result<Reply, Stop> {
        let request = ChangeRequest::find(records, id, Access::Exclusive)?;
        ruling.run(records, request, id)
    }

    /// For audits. See [`crate::records::Owned::agrees_with`].
    fn agrees_with(&self, record: &[u8]) -> bool;
}

/// In the place of an actor.
pub struct FromStore;

impl Transitions for FromStore {
    fn agrees_with(&self, _: &[u8]) -> bool {
        true
    }
}
