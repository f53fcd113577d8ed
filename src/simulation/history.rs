//! What the clients asked and were told, in the order in which it happened.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::refusal::Reason;
use eppcluster_store::NodeId;

use super::cluster::{self, Cluster};
use super::model::Step;
use super::time;
use super::workload::Action;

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
    /// Its reply was not seen, since it is in doubt or ran within a change request.
    pub is_vague: bool,
}

/// A command that has been sent.
pub struct Call {
    order: u64,
    at: Duration,
    node: NodeId,
    pub is_request: bool,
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
        let call = self.call(cluster, node);
        let outcome = cluster.run(node, cluster::command(by, command)).await;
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
        if let Some(Ok(Reply::Created { created, .. })) = &outcome {
            time::require_within(cluster, *created, call.at);
        }
        let answered = outcome.is_some();
        self.answer(cluster, call, by, steps, outcome);
        answered
    }

    pub fn call(&self, cluster: &Cluster, node: NodeId) -> Call {
        Call {
            order: self.now(),
            at: cluster.world.elapsed(),
            node,
            is_request: false,
        }
    }

    pub fn answer(
        &self,
        cluster: &Cluster,
        call: Call,
        by: u8,
        steps: Vec<(ObjectName, Step)>,
        outcome: Option<Outcome>,
    ) {
        let (called, node) = (call.order, call.node);
        let (returned, during) = (self.now(), (call.at, cluster.world.elapsed()));
        for (object, step) in steps {
            let event = Event {
                called,
                returned,
                during,
                node,
                by,
                step,
                outcome: outcome.clone(),
                is_vague: outcome.is_none() || call.is_request,
            };
            self.events
                .borrow_mut()
                .entry(object)
                .or_default()
                .push(event);
        }
    }
}
