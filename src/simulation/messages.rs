//! Checks that poll messages are sent once: none lost, none doubled, none back after its ack.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use eppcluster_registry::model::attributes::transfer::{TransferOp, TransferStatus};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::poll::{self, Notice};
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::id::MessageId;

use super::cluster::{self, Cluster, REGISTRARS};
use super::history::History;
use super::model::Step;

#[derive(Default)]
pub struct Messages {
    seen: RefCell<BTreeMap<MessageId, (u8, Notice)>>,
    acknowledged: RefCell<BTreeSet<MessageId>>,
}

impl Messages {
    /// Reads and acknowledges one message. Some(false) if the queue was empty.
    pub async fn take_one(&self, cluster: &Cluster, by: u8) -> Option<bool> {
        let poll = |command| {
            cluster.run(
                cluster.any_node(),
                cluster::command(by, Command::Poll(command)),
            )
        };
        let gone = self.acknowledged.borrow().clone();
        let Reply::Message { message, .. } = poll(poll::Command::Request).await.ok()? else {
            return Some(false);
        };
        let (id, content) = (message.id, (by, message.notice));
        assert!(
            !gone.contains(&id),
            "message {id} came back after its acknowledgement"
        );
        let before = self.seen.borrow_mut().insert(id, content.clone());
        assert!(
            before.is_none_or(|before| before == content),
            "two messages have the id {id}"
        );

        poll(poll::Command::Acknowledge(id)).await.ok()?;
        assert!(
            self.acknowledged.borrow_mut().insert(id),
            "message {id} was acknowledged twice"
        );
        Some(true)
    }

    /// What `read` makes of the messages that `to` was sent.
    pub fn told<T>(&self, to: u8, read: impl Fn(&Notice) -> Option<T>) -> Vec<T> {
        self.seen
            .borrow()
            .values()
            .filter(|(own, _)| *own == to)
            .filter_map(|(_, notice)| read(notice))
            .collect()
    }

    /// For when every transfer has ended and every queue is read.
    pub fn check(&self, history: &History) -> Result<(), String> {
        let seen = self.seen.borrow();
        for (object, events) in history.events.borrow().iter() {
            let count = |wanted: &dyn Fn(u8, TransferStatus) -> bool| {
                let about = |(to, notice): &&(u8, Notice)| match notice {
                    Notice::Transfer(data) => {
                        data.object == *object && wanted(*to, data.transfer.status)
                    }
                    _ => false,
                };
                seen.values().filter(about).count()
            };
            let requests = || {
                events
                    .iter()
                    .filter(|event| event.step == Step::Transfer(TransferOp::Request))
            };
            let sure = requests()
                .filter(|event| matches!(event.outcome, Some(Ok(_))))
                .count();
            let possible = sure + requests().filter(|event| event.outcome.is_none()).count();

            let deletes = || events.iter().filter(|event| event.step == Step::Delete);
            let staged = deletes()
                .filter(|event| matches!(event.outcome, Some(Ok(Reply::Pending(_)))))
                .count();
            let is_purge = |(_, notice): &&(u8, Notice)| matches!(notice, Notice::Completion(purge) if purge.object == *object);
            let purges = seen.values().filter(is_purge).count();
            if !(staged..=staged + deletes().filter(|event| event.is_vague).count())
                .contains(&purges)
            {
                return Err(format!(
                    "{object}: {staged} deletes were answered 1001, and {purges} purges announced"
                ));
            }

            let announced = count(&|_, status| status == TransferStatus::Pending);
            if !(sure..=possible).contains(&announced) {
                return Err(format!(
                    "{object}: {sure} to {possible} transfers began, and {announced} were announced"
                ));
            }
            for side in 0..REGISTRARS {
                let ended = count(&|to, status| to == side && status != TransferStatus::Pending);
                if ended != announced {
                    return Err(format!(
                        "{object}: {announced} transfers began, and reg-{side} heard of {ended} ending"
                    ));
                }
            }
        }
        Ok(())
    }
}
