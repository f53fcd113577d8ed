//! A launch application's actor. The application itself is made by a create, in its domain's actor.

use eppcluster_registry::job::{FromStore, Transitions};
use eppcluster_registry::launch::{Decision, application};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::launch::{self, Application, Target};
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::records::{Owned, Records, Stop};
use eppcluster_registry::types::id::{ApplicationId, RegistrarId};
use eppcluster_registry::types::name::DomainName;
use eppcluster_store::{Access, Key};

pub struct ApplicationActor {
    application: Owned<Application>,
}

impl ApplicationActor {
    pub fn new(key: Key) -> Self {
        Self {
            application: Owned::new(key),
        }
    }

    fn find(
        &mut self,
        records: &mut Records,
        name: &DomainName,
        access: Access,
    ) -> Result<Option<Application>, Stop> {
        application::lock_all_for(records, name, access)?;
        self.application.stored(records, access)
    }
}

impl Transitions for ApplicationActor {
    fn command(
        &mut self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        match command {
            Command::Launch(launch::Command::Info {
                name,
                phase,
                application: Some(id),
                include_marks,
                hosts,
                ..
            }) => {
                let own = self.find(records, name, Access::Peek)?;
                application::info(
                    records,
                    by,
                    own,
                    &Target::new(name, phase, id),
                    *include_marks,
                    *hosts,
                )
            }
            Command::Launch(launch::Command::Update(target, change)) => {
                let own = self.find(records, &target.name, Access::Exclusive)?;
                application::update(records, by, own, target, change)
            }
            Command::Launch(launch::Command::Delete(target)) => {
                let own = self.find(records, &target.name, Access::Exclusive)?;
                application::delete(records, by, own, target)
            }
            _ => FromStore.command(records, by, command),
        }
    }

    /// An operator validates, rejects or allocates it.
    fn decide(
        &mut self,
        records: &mut Records,
        decision: Decision,
        name: &DomainName,
        id: &ApplicationId,
    ) -> Result<(), Stop> {
        let own = self.find(records, name, Access::Exclusive)?;
        decision.run(records, own, name, id)
    }

    fn agrees_with(&self, record: &[u8]) -> bool {
        self.application.agrees_with(record)
    }
}
