//! A domain's actor.

use eppcluster_registry::domain::{create, delete, info, renew, restore, settle, transfer, update};
use eppcluster_registry::job::{FromStore, Transitions};
use eppcluster_registry::launch;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::{self, Domain, Op};
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::records::{Owned, Records, Stop};
use eppcluster_registry::types::id::{ObjectName, RegistrarId};
use eppcluster_registry::types::refusal::Reason::NotFound;
use eppcluster_store::{Access, Key};

pub struct DomainActor {
    domain: Owned<Domain>,
}

impl DomainActor {
    pub fn new(key: Key) -> Self {
        Self {
            domain: Owned::new(key),
        }
    }
}

impl Transitions for DomainActor {
    fn command(
        &mut self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        let Command::Domain(domain::Command { name, op }) = command else {
            return FromStore.command(records, by, command);
        };
        let domain = match op {
            Op::Create(_) => self.domain.stored(records, Access::Exclusive)?,
            _ => self.domain.find(records, command.access())?,
        };
        match (op, domain) {
            (Op::Create(new), holder) => create::run(
                records,
                by,
                name,
                holder.as_ref(),
                new,
                launch::file_application,
            ),
            (_, None) => Err(NotFound.into()),
            (Op::Info { hosts, credential }, Some(domain)) => {
                info::run(records, by, domain, *hosts, credential.as_ref())
            }
            (Op::Update(change), Some(domain)) => update::run(records, by, domain, change),
            (
                Op::Renew {
                    current_expiry,
                    period,
                },
                Some(domain),
            ) => renew::run(records, by, domain, *current_expiry, *period),
            (
                Op::Transfer {
                    op,
                    period,
                    credential,
                },
                Some(domain),
            ) => transfer::run(records, by, domain, *op, *period, credential.as_ref()),
            (Op::Delete, Some(domain)) => delete::run(records, by, domain),
            (Op::Restore(report), Some(domain)) => {
                restore::run(records, by, domain, report.as_deref())
            }
        }
    }

    /// It renews itself, its transfer is approved, or it is purged.
    fn expire(&mut self, records: &mut Records, object: &ObjectName) -> Result<(), Stop> {
        if !self.domain.is(records, object) {
            return FromStore.expire(records, object);
        }
        let domain = self.domain.stored(records, Access::Exclusive)?;
        domain.map_or(Ok(()), |domain| settle::settle(records, domain))
    }

    fn inspect(&mut self, records: &mut Records, _: &ObjectName) -> Result<ObjectInfo, Stop> {
        let domain = self.domain.find(records, Access::Peek)?.ok_or(NotFound)?;
        info::describe(records, domain).map(ObjectInfo::Domain)
    }

    fn agrees_with(&self, record: &[u8]) -> bool {
        self.domain.agrees_with(record)
    }
}
