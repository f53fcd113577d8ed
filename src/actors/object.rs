//! An object's actor takes its transforms one at a time, in the order in which they came.
//!
//! A turn ends when the transform is decided, not when it is on disk, so a crowd after one
//! name shares its syncs. The actor keeps no copy of its object: transactions of other actors
//! may change that too, and the leader already has the latest value in memory.

use std::rc::Rc;

use actix::{Actor, AsyncContext, Context, Handler, Message, WrapFuture};
use bytes::Bytes;
use eppcluster_registry::job::Job;
use eppcluster_store::{Call, Failure};
use tokio::sync::oneshot;

use super::supervisor::ShardSupervisor;

pub struct ObjectActor {
    supervisor: Rc<ShardSupervisor>,
}

impl ObjectActor {
    pub fn new(supervisor: Rc<ShardSupervisor>) -> Self {
        Self { supervisor }
    }
}

impl Actor for ObjectActor {
    type Context = Context<Self>;
}

pub struct Transform {
    pub job: Job,
    pub call: Call,
    pub reply: oneshot::Sender<Result<Bytes, Failure>>,
}

impl Message for Transform {
    type Result = ();
}

impl Handler<Transform> for ObjectActor {
    type Result = ();

    fn handle(&mut self, Transform { job, call, reply }: Transform, context: &mut Context<Self>) {
        let supervisor = self.supervisor.clone();
        let turn = async move {
            let decided = supervisor.decide(&job, &call).await;
            actix_rt::spawn(async move {
                let outcome = async { decided?.reply().await };
                reply.send(outcome.await).is_ok()
            });
        };
        // This blocks the mailbox. No cycle can come of it, as a turn never waits for an actor.
        context.wait(turn.into_actor(self));
    }
}
