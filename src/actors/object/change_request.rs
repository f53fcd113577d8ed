//! A change request's actor.

use eppcluster_registry::change::{self, Ruling};
use eppcluster_registry::job::{FromStore, Transitions};
use eppcluster_registry::model::change::{self as model, ChangeRequest, Op};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::records::{Owned, Records, Stop};
use eppcluster_registry::types::id::{RegistrarId, RequestId};
use eppcluster_registry::types::refusal::Reason::{Exists, NotFound, NotSponsor};
use eppcluster_store::{Access, Key};

pub struct ChangeRequestActor {
    request: Owned<ChangeRequest>,
}

impl ChangeRequestActor {
    pub fn new(key: Key) -> Self {
        Self {
            request: Owned::new(key),
        }
    }
}

impl Transitions for ChangeRequestActor {
    fn command(
        &mut self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        let Command::Change(model::Command::On(id, op)) = command else {
            return FromStore.command(records, by, command);
        };
        match (op, self.request.stored(records, command.access())?) {
            (
                Op::Create {
                    priority,
                    categories,
                    description,
                },
                None,
            ) => change::create(records, by, id, *priority, categories, description),
            (Op::Create { .. }, Some(_)) => Err(Exists.into()),
            (_, None) => Err(NotFound.into()),
            (_, Some(own)) if own.registrar != *by => Err(NotSponsor.into()),
            (Op::Info, Some(own)) => change::info(records, own),
            (
                Op::SetAttributes {
                    priority,
                    categories,
                    description,
                },
                Some(own),
            ) => {
                change::set_attributes(records, own, *priority, categories, description.as_deref())
            }
            (Op::Link(action), Some(own)) => change::link(records, own, action),
            (Op::Clear, Some(own)) => change::clear(records, own),
            (Op::Submit, Some(own)) => change::submit(records, own),
            (Op::Withdraw, Some(own)) => change::withdraw(records, own),
            (Op::Delete, Some(own)) => change::delete(records, own),
        }
    }

    /// An operator approves it, rejects it or tries it out.
    fn rule(
        &mut self,
        records: &mut Records,
        ruling: Ruling,
        id: &RequestId,
    ) -> Result<Reply, Stop> {
        let own = self.request.stored(records, Access::Exclusive)?;
        ruling.run(records, own, id)
    }

    fn agrees_with(&self, record: &[u8]) -> bool {
        self.request.agrees_with(record)
    }
}
