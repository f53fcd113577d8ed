//! A contact's actor. It also remembers which shards have domains that use the contact.

use std::rc::Rc;

use eppcluster_registry::contact::{self, update};
use eppcluster_registry::job::{FromStore, Transitions};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::contact::{self as model, Contact, Op};
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::object::link::KnownLinks;
use eppcluster_registry::object::transfer;
use eppcluster_registry::records::{Owned, Records, Stop};
use eppcluster_registry::types::id::{ObjectName, RegistrarId};
use eppcluster_registry::types::refusal::Reason::{Exists, NotFound};
use eppcluster_store::{Access, Key};

pub struct ContactActor {
    contact: Owned<Contact>,
    links: Rc<KnownLinks>,
}

impl ContactActor {
    pub fn new(key: Key, links: Rc<KnownLinks>) -> Self {
        Self {
            contact: Owned::new(key),
            links,
        }
    }
}

impl Transitions for ContactActor {
    fn command(
        &mut self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        let Command::Contact(model::Command { id, op }) = command else {
            return FromStore.command(records, by, command);
        };
        match (op, self.contact.find(records, command.access())?) {
            (Op::Create { details, auth_info }, None) => {
                self.links.note_absence(records);
                contact::create(records, by, id, details, auth_info)
            }
            (Op::Create { .. }, Some(_)) => Err(Exists.into()),
            (_, None) => Err(NotFound.into()),
            (Op::Info { credential }, Some(own)) => {
                contact::info(records, by, own, credential.as_ref(), &self.links)
            }
            (Op::Update(change), Some(own)) => update::run(records, by, own, change),
            (Op::Transfer { op, credential }, Some(own)) => {
                contact::transfer(records, by, own, *op, credential.as_ref())
            }
            (Op::Delete, Some(own)) => contact::delete(records, by, &own),
        }
    }

    /// Its transfer is approved.
    fn expire(&mut self, records: &mut Records, object: &ObjectName) -> Result<(), Stop> {
        if !self.contact.is(records, object) {
            return FromStore.expire(records, object);
        }
        let contact = self.contact.stored(records, Access::Exclusive)?;
        contact.map_or(Ok(()), |mut contact| {
            transfer::settle(records, &mut contact)
        })
    }

    fn inspect(&mut self, records: &mut Records, _: &ObjectName) -> Result<ObjectInfo, Stop> {
        let contact = self.contact.find(records, Access::Peek)?.ok_or(NotFound)?;
        contact::describe(records, contact, &self.links).map(ObjectInfo::Contact)
    }

    fn agrees_with(&self, record: &[u8]) -> bool {
        self.contact.agrees_with(record)
    }
}
