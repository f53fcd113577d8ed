//! Change requests on the same objects as the ordinary commands, and as each other.
//!
//! A request that completed enters the history as all of its commands, and one that did not as
//! none. So a request that half applied leaves some object's history without an order.

use std::cell::{Cell, RefCell};

use eppcluster_registry::model::change::{self, Op, RequestStatus};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::types::id::RequestId;
use eppcluster_registry::types::refusal::Reason;

use super::cluster::{self, Cluster, REGISTRARS, registrar};
use super::history::{Call, History};
use super::model::Step;
use super::workload::{self, Action};

struct Submitted {
    id: RequestId,
    by: u8,
    call: Call,
    actions: Vec<Action>,
}

#[derive(Default)]
pub struct Requests {
    made: Cell<u32>,
    pub completed: Cell<usize>,
    /// Those whose status is not known yet.
    open: RefCell<Vec<Submitted>>,
}

async fn send(cluster: &Cluster, by: u8, id: &RequestId, op: Op) -> Outcome {
    cluster
        .run(
            cluster.any_node(),
            cluster::command(by, Command::Change(change::Command::On(id.clone(), op))),
        )
        .await
}

/// A command on some object that would succeed now, if there is one; or now and then, any.
async fn likely_action(cluster: &Cluster, by: u8) -> Option<Action> {
    let dice = |bound| cluster.world.below(bound);
    let transforms = || {
        std::iter::repeat_with(|| workload::random(&dice))
            .filter(|action| !action.command.is_query())
    };
    let any = transforms().next()?;
    if cluster.world.one_in(6) {
        return Some(any);
    }
    let object = &any.steps[0].0;
    let is_wanted: fn(&Step) -> bool = match cluster
        .run(
            cluster.any_node(),
            cluster::command(by, workload::look_at(object, by).command),
        )
        .await
    {
        Err(refusal) if refusal.reason == Reason::NotFound => |step| {
            matches!(
                step,
                Step::Create {
                    name_servers: 0,
                    ..
                }
            )
        },
        Ok(Reply::Info(ObjectInfo::Domain(info))) if info.provenance.sponsor == registrar(by) => {
            |step| matches!(step, Step::Reset(_) | Step::AddNameServer)
        }
        Ok(Reply::Info(ObjectInfo::Contact(_))) => |step| matches!(step, Step::Reset(_)),
        _ => return None,
    };
    transforms().find(|action| action.steps[0].0 == *object && is_wanted(&action.steps[0].1))
}

impl Requests {
    /// None if the cluster did not answer some step.
    pub async fn submit_one(&self, cluster: &Cluster, history: &History) -> Option<()> {
        let by = cluster.world.below(REGISTRARS.into()) as u8;
        let id: RequestId = format!("request-{}", self.made.replace(self.made.get() + 1))
            .parse()
            .unwrap();
        let categories = vec!["example".parse().unwrap()];
        send(
            cluster,
            by,
            &id,
            Op::Create {
                priority: Default::default(),
                categories,
                description: "test".to_owned(),
            },
        )
        .await
        .ok()?;
        let mut actions = Vec::new();
        while actions.len() < 2 || cluster.world.one_in(2) && actions.len() < 5 {
            if let Some(action) = likely_action(cluster, by).await {
                send(
                    cluster,
                    by,
                    &id,
                    Op::Link(Box::new(action.command.clone().into())),
                )
                .await
                .ok()?;
                actions.push(action);
            }
        }

        let mut call = history.call(cluster, cluster.any_node());
        call.is_request = true;
        let answered = send(cluster, by, &id, Op::Submit).await;
        let submitted = Submitted {
            id,
            by,
            call,
            actions,
        };
        match answered {
            Ok(_) => self.conclude(cluster, history, submitted, true).await,
            Err(refusal) => {
                // One that surely did not run is left out, so any effect of it is inexplicable.
                self.open
                    .borrow_mut()
                    .extend((refusal.reason == Reason::OutcomeUnknown).then_some(submitted));
                None
            }
        }
    }

    async fn conclude(
        &self,
        cluster: &Cluster,
        history: &History,
        submitted: Submitted,
        has_run: bool,
    ) -> Option<()> {
        let Ok(Reply::Request(info)) = send(cluster, submitted.by, &submitted.id, Op::Info).await
        else {
            self.open.borrow_mut().push(submitted);
            return None;
        };
        match info.request.status {
            RequestStatus::Completed => {
                self.completed.set(self.completed.get() + 1);
                let steps = submitted
                    .actions
                    .into_iter()
                    .flat_map(|action| action.steps)
                    .collect();
                history.answer(
                    cluster,
                    submitted.call,
                    submitted.by,
                    steps,
                    Some(Ok(Reply::Done)),
                );
            }
            RequestStatus::Failed => {}
            status => assert!(
                !has_run && status == RequestStatus::Initial,
                "{} is {status:?}",
                submitted.id
            ),
        }
        Some(())
    }

    /// For a healed cluster, on which nothing is still on its way.
    pub async fn conclude_all(&self, cluster: &Cluster, history: &History) -> Option<()> {
        for submitted in self.open.take() {
            self.conclude(cluster, history, submitted, false).await?;
        }
        Some(())
    }
}
