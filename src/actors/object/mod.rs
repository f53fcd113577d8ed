//! The actors of the registry's objects. Each owns its object, decoded, and runs its transitions.
//!
//! An actor takes transforms one at a time, in the order in which they came. A turn ends when the
//! transform is decided, not when it is on disk, so a crowd after one name shares its syncs. A query
//! does not wait behind a transform that waits for another shard.
//!
//! Other transactions may change the object too. The shard's leader then replaces the record that it
//! keeps for the actor, and the actor decodes it again.

mod application;
mod change_request;
mod contact;
mod domain;
mod host;
pub mod pool;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use actix::{
    Actor, ActorFutureExt, AsyncContext, Context, Handler, Message, Recipient, WrapFuture,
};
use eppcluster_registry::job::{Job, Owner, Transitions};
use eppcluster_registry::object::link::KnownLinks;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_store::{Call, Decided, Failure, Key, Layout};
use futures_util::FutureExt;
use tokio::sync::oneshot;

use self::application::ApplicationActor;
use self::change_request::ChangeRequestActor;
use self::contact::ContactActor;
use self::domain::DomainActor;
use self::host::HostActor;

/// What an actor needs of its shard's supervisor.
pub trait Supervise: 'static {
    /// Runs the job as a transaction, with the transitions of `actor`.
    async fn decide(
        &self,
        job: &Job,
        call: &Call,
        actor: &RefCell<dyn Transitions>,
    ) -> Result<Decided, Failure>;
}

/// A job for an actor, and where its decision goes.
pub struct Turn {
    pub job: Job,
    pub call: Call,
    pub decided: oneshot::Sender<Result<Decided, Failure>>,
}

impl Message for Turn {
    type Result = ();
}

/// An actor as its supervisor has it. It stops when this is dropped.
pub struct Address {
    pub mailbox: Recipient<Turn>,
    /// Of a host or a contact. News of its links cannot wait in a mailbox.
    pub links: Option<Rc<KnownLinks>>,
    #[cfg(test)]
    pub state: Rc<RefCell<dyn Transitions>>,
}

/// Starts the actor of the object whose record has `key`.
pub fn start(supervisor: &Rc<impl Supervise>, layout: &Layout, owner: &Owner, key: Key) -> Address {
    let links = || Rc::new(KnownLinks::new(layout));
    match owner {
        Owner::Object(ObjectName::Domain(_)) => {
            ObjectActor::address(supervisor, DomainActor::new(key), None)
        }
        Owner::Object(ObjectName::Host(_)) => {
            let links = links();
            ObjectActor::address(supervisor, HostActor::new(key, links.clone()), Some(links))
        }
        Owner::Object(ObjectName::Contact(_)) => {
            let links = links();
            ObjectActor::address(
                supervisor,
                ContactActor::new(key, links.clone()),
                Some(links),
            )
        }
        Owner::Application(..) => {
            ObjectActor::address(supervisor, ApplicationActor::new(key), None)
        }
        Owner::ChangeRequest(_) => {
            ObjectActor::address(supervisor, ChangeRequestActor::new(key), None)
        }
    }
}

/// The mailbox and the turns that all five kinds share.
struct ObjectActor<S, T> {
    supervisor: Rc<S>,
    /// Borrowed only while a rule runs.
    state: Rc<RefCell<T>>,
    /// While a transform waits for a lock or for another shard, those behind it.
    waiting: Option<VecDeque<Turn>>,
}

impl<S: Supervise, T: Transitions + 'static> Actor for ObjectActor<S, T> {
    type Context = Context<Self>;
}

impl<S: Supervise, T: Transitions + 'static> Handler<Turn> for ObjectActor<S, T> {
    type Result = ();

    fn handle(&mut self, turn: Turn, context: &mut Context<Self>) {
        match &mut self.waiting {
            Some(waiting) if !turn.job.is_query() => waiting.push_back(turn),
            _ => self.take(turn, context),
        }
    }
}

impl<S: Supervise, T: Transitions + 'static> ObjectActor<S, T> {
    fn address(supervisor: &Rc<S>, state: T, links: Option<Rc<KnownLinks>>) -> Address {
        let state = Rc::new(RefCell::new(state));
        Address {
            #[cfg(test)]
            state: state.clone(),
            mailbox: Self {
                supervisor: supervisor.clone(),
                state,
                waiting: None,
            }
            .start()
            .recipient(),
            links,
        }
    }

    fn take(&mut self, Turn { job, call, decided }: Turn, context: &mut Context<Self>) {
        let (supervisor, state, is_query) =
            (self.supervisor.clone(), self.state.clone(), job.is_query());
        let mut turn = Box::pin(async move {
            // Its caller is gone only if the term has ended.
            let _ = decided.send(supervisor.decide(&job, &call, &*state).await);
        });
        if (&mut turn).now_or_never().is_some() {
            return;
        }
        let turn = turn.into_actor(self);
        if is_query {
            context.spawn(turn);
            return;
        }
        self.waiting = Some(VecDeque::new());
        context.spawn(turn.map(|(), actor, context| {
            for turn in actor.waiting.take().unwrap_or_default() {
                actor.handle(turn, context);
            }
        }));
    }
}
