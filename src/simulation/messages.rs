//! Checks that poll messages are sent once: none lost, none doubled, none back after its ack.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::cluster::{Cluster, REGISTRARS, registrar};
use super::history::History;
use super::model::Step;
use crate::registry::id::MessageId;
use crate::registry::job::{Command, Job};
use crate::registry::poll::{self, Notice};
use crate::registry::reply::Reply;
use crate::registry::transfer::{TransferOp, TransferStatus};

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
                Job::Command {
                    by: registrar(by),
                    command: Command::Poll(command),
                },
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

    /// For when every transfer has ended and every queue is read.
    pub fn check(&self, history: &History) -> Result<(), String> {
        let seen = self.seen.borrow();
        for (object, events) in history.events.borrow().iter() {
            let count = |wanted: &dyn Fn(u8, TransferStatus) -> bool| {
                let about = |(to, notice): &&(u8, Notice)| match notice {
                    Notice::Transfer(data) => {
                        data.object == *object && wanted(*to, data.transfer.status)
                    }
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
