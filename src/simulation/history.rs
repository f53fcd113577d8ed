//! What the clients asked and were told, in the order in which it happened.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use eppcluster_store::NodeId;

use super::cluster::{Cluster, registrar};
use super::model::Step;
use super::workload::Action;
use crate::registry::id::ObjectName;
use crate::registry::job::Job;
use crate::registry::refusal::Reason;
use crate::registry::reply::Outcome;

#[derive(Clone, Debug)]
pub struct Event {
    /// Places in the order of all calls and returns.
    pub called: u64,
    pub returned: u64,
    pub during: (Duration, Duration),
    pub node: NodeId,
    pub by: u8,
    pub step: Step,
    /// None if it may or may not have run, then or at any later time.
    pub outcome: Option<Outcome>,
}

#[derive(Default)]
pub struct History {
    order: Cell<u64>,
    pub events: RefCell<BTreeMap<ObjectName, Vec<Event>>>,
}

impl History {
    fn now(&self) -> u64 {
        self.order.replace(self.order.get() + 1)
    }

    /// Returns whether the cluster answered. A command that got 2400 is left out of the history,
    /// so any effect of it will be inexplicable.
    pub async fn perform(&self, cluster: &Cluster, node: NodeId, action: Action) -> bool {
        let Action { by, command, steps } = action;
        let (called, began) = (self.now(), cluster.world.elapsed());
        let outcome = cluster
            .run(
                node,
                Job::Command {
                    by: registrar(by),
                    command,
                },
            )
            .await;
        let outcome = match &outcome {
            Err(refusal) if refusal.reason == Reason::Unavailable => {
                assert!(
                    !refusal.to_string().contains("damaged"),
                    "{steps:?} met a damaged record"
                );
                return false;
            }
            Err(refusal) if refusal.reason == Reason::OutcomeUnknown => None,
            _ => Some(outcome),
        };
        let (returned, during) = (self.now(), (began, cluster.world.elapsed()));
        for (object, step) in steps {
            let event = Event {
                called,
                returned,
                during,
                node,
                by,
                step,
                outcome: outcome.clone(),
            };
            self.events
                .borrow_mut()
                .entry(object)
                .or_default()
                .push(event);
        }
        outcome.is_some()
    }
}
