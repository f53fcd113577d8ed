//! A domain, a host or a contact, for the rules that treat all three alike.

use eppcluster_keyspace::Access;

use crate::domain::info;
use crate::model::contact::Contact;
use crate::model::domain::Domain;
use crate::model::history::Event;
use crate::model::host::Host;
use crate::model::object::{Object, ObjectInfo, ObjectState};
use crate::object::link::KnownLinks;
use crate::records::{Records, Stop};
use crate::types::id::ObjectName;
use crate::{contact, host};

#[derive(Clone, Debug)]
pub enum AnyObject {
    Domain(Domain),
    Host(Host),
    Contact(Contact),
}

macro_rules! each_kind {
    ($any:expr, $object:ident => $body:expr) => {
        match $any {
            AnyObject::Domain($object) => $body,
            AnyObject::Host($object) => $body,
            AnyObject::Contact($object) => $body,
        }
    };
}

impl AnyObject {
    pub fn load(records: &mut Records, name: &ObjectName, access: Access) -> Result<Self, Stop> {
        Ok(match name {
            ObjectName::Domain(name) => Self::Domain(records.load(name, access)?),
            ObjectName::Host(name) => Self::Host(host::load(records, name, access)?.0),
            ObjectName::Contact(id) => Self::Contact(records.load(id, access)?),
        })
    }

    pub fn state(&self) -> &ObjectState {
        each_kind!(self, object => object.state())
    }

    pub fn state_mut(&mut self) -> &mut ObjectState {
        each_kind!(self, object => object.state_mut())
    }

    pub fn object_name(&self) -> ObjectName {
        each_kind!(self, object => object.object_name())
    }

    pub fn commit(&self, records: &mut Records, event: Event) -> Result<(), Stop> {
        each_kind!(self, object => records.commit(object, event))
    }

    /// All of it but its authInfo.
    pub fn describe(&self, records: &mut Records) -> Result<ObjectInfo, Stop> {
        let links = KnownLinks::new(records.context.layout);
        Ok(match self {
            Self::Domain(object) => ObjectInfo::Domain(info::describe(records, object.clone())?),
            Self::Host(object) => {
                let domain = host::superordinate::find(records, &object.name, Access::Peek)?;
                ObjectInfo::Host(host::describe(records, (object.clone(), domain), &links)?)
            }
            Self::Contact(object) => {
                ObjectInfo::Contact(contact::describe(records, object.clone(), &links)?)
            }
        })
    }
}
