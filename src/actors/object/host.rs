//! A host's actor. It also remembers which shards have domains that use the host.

use std::rc::Rc;

use eppcluster_registry::host::{self, superordinate};
use eppcluster_registry::job::{FromStore, Transitions};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::{self as model, Host, Op};
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::object::link::KnownLinks;
use eppcluster_registry::records::{Owned, Records, Stop};
use eppcluster_registry::types::id::{ObjectName, RegistrarId};
use eppcluster_registry::types::name::HostName;
use eppcluster_registry::types::refusal::Reason::NotFound;
use eppcluster_store::{Access, Key};

pub struct HostActor {
    host: Owned<Host>,
    links: Rc<KnownLinks>,
}

impl HostActor {
    pub fn new(key: Key, links: Rc<KnownLinks>) -> Self {
        Self {
            host: Owned::new(key),
            links,
        }
    }

    /// With its superordinate domain, whose transfer may be due to change it.
    fn load(
        &mut self,
        records: &mut Records,
        name: &HostName,
        access: Access,
    ) -> Result<(Host, Option<Domain>), Stop> {
        let domain = superordinate::find(records, name, access)?;
        Ok((self.host.find(records, access)?.ok_or(NotFound)?, domain))
    }
}

impl Transitions for HostActor {
    fn command(
        &mut self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        let Command::Host(model::Command { name, op }) = command else {
            return FromStore.command(records, by, command);
        };
        match op {
            Op::Create(addresses) => {
                if self.host.stored(records, Access::Exclusive)?.is_none() {
                    self.links.note_absence(records);
                }
                host::create(records, by, name, addresses)
            }
            Op::Info => {
                let host = self.load(records, name, Access::Peek)?;
                host::info(records, by, host, &self.links)
            }
            Op::Update(change) => {
                let host = self.load(records, name, Access::Exclusive)?;
                host::update(records, by, host, change)
            }
            Op::Delete => {
                let host = self.load(records, name, Access::Exclusive)?;
                host::delete(records, by, host)
            }
        }
    }

    fn inspect(&mut self, records: &mut Records, object: &ObjectName) -> Result<ObjectInfo, Stop> {
        let ObjectName::Host(name) = object else {
            return FromStore.inspect(records, object);
        };
        let host = self.load(records, name, Access::Peek)?;
        host::describe(records, host, &self.links).map(ObjectInfo::Host)
    }

    fn agrees_with(&self, record: &[u8]) -> bool {
        self.host.agrees_with(record)
    }
}
