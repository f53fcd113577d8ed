//! What domains, hosts and contacts have in common, as a trait and as one type.

use eppcluster_store::Access;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::contact::{self, Contact, ContactInfo};
use super::domain::{self, Domain, DomainInfo};
use super::history::Event;
use super::host::{self, Host, HostInfo};
use super::id::ObjectName;
use super::records::{Records, Stop};
use super::standing::Standing;
use super::time::Moment;

pub trait Object: Serialize + DeserializeOwned {
    type Name;

    fn named(name: &Self::Name) -> ObjectName;
    fn name(&self) -> &Self::Name;
    fn standing(&self) -> &Standing;
    fn standing_mut(&mut self) -> &mut Standing;

    fn object_name(&self) -> ObjectName {
        Self::named(self.name())
    }

    /// The next instant at which time alone changes its record.
    fn due(&self) -> Option<Moment> {
        self.standing()
            .pending_transfer()
            .map(|transfer| transfer.action_date)
    }
}

#[derive(Clone, Debug)]
pub enum AnyObject {
    Domain(Domain),
    Host(Host),
    Contact(Contact),
}

/// The content of an `infData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ObjectInfo {
    Domain(Box<DomainInfo>),
    Host(Box<HostInfo>),
    Contact(Box<ContactInfo>),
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

    pub fn standing(&self) -> &Standing {
        each_kind!(self, object => object.standing())
    }

    pub fn standing_mut(&mut self) -> &mut Standing {
        each_kind!(self, object => object.standing_mut())
    }

    pub fn object_name(&self) -> ObjectName {
        each_kind!(self, object => object.object_name())
    }

    pub fn commit(&self, records: &mut Records, event: Event) -> Result<(), Stop> {
        each_kind!(self, object => records.commit(object, event))
    }

    /// All of it but its authInfo.
    pub fn describe(&self, records: &mut Records) -> Result<ObjectInfo, Stop> {
        Ok(match self {
            Self::Domain(object) => ObjectInfo::Domain(domain::describe(records, object.clone())?),
            Self::Host(object) => ObjectInfo::Host(host::describe(records, object.clone())?),
            Self::Contact(object) => {
                ObjectInfo::Contact(contact::describe(records, object.clone())?)
            }
        })
    }
}
