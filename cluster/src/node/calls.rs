//! Requests to other nodes, and to this one, that wait for their responses.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::ShardId;
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::Node;
use crate::env::ThreadId;
use crate::format::id::NodeId;
use crate::message::{CallId, Control, Request, Response, ToLeader};

/// A request that has had no answer for this long is sent again.
const RESEND: Duration = Duration::from_secs(1);

pub struct Pending {
    pub to: NodeId,
    /// The group whose leader was asked.
    pub shard: Option<ShardId>,
    expires: Instant,
    answer: oneshot::Sender<Response>,
}

#[derive(Default)]
pub struct Calls {
    pending: RefCell<BTreeMap<CallId, Pending>>,
    count: Cell<u64>,
    /// Session slots that are free, and how many there are in all.
    pub slots: RefCell<(Vec<u32>, u32)>,
}

impl Calls {
    pub fn complete(&self, id: CallId, response: Response) {
        if let Some(call) = self.pending.borrow_mut().remove(&id) {
            // The caller may have stopped waiting.
            let _ = call.answer.send(response);
        }
    }

    pub fn fail(&self, doomed: impl Fn(&Pending) -> bool) {
        self.pending.borrow_mut().retain(|_, call| !doomed(call));
    }

    pub fn expire(&self) {
        let now = Instant::now();
        self.fail(|call| call.expires <= now);
    }
}

impl Node {
    /// Rises with every call of this thread, across restarts too.
    pub(super) fn next_call_id(&self) -> CallId {
        CallId {
            boot: self.boot(),
            number: self.stripe(self.calls.count.replace(self.calls.count.get() + 1)),
        }
    }

    /// This thread's `count`th number, which no other thread has.
    pub(super) fn stripe(&self, count: u64) -> u64 {
        count * u64::from(self.options.threads()) + u64::from(self.thread.0)
    }

    pub(super) fn thread_of_call(&self, id: CallId) -> ThreadId {
        ThreadId((id.number % u64::from(self.options.threads())) as u8)
    }

    /// Sends `request` once. None if no answer came.
    pub(crate) fn ask(
        self: &Rc<Self>,
        to: NodeId,
        request: Request,
        expires: Instant,
    ) -> impl Future<Output = Option<Response>> + use<> {
        let (id, (answer, answered)) = (self.next_call_id(), oneshot::channel());
        let shard = match &request {
            Request::Leader(shard, ..) => Some(*shard),
            _ => None,
        };
        if self.can_reach(to) {
            self.calls.pending.borrow_mut().insert(
                id,
                Pending {
                    to,
                    shard,
                    expires,
                    answer,
                },
            );
            if to == self.id {
                self.on_thread(self.thread_for(&request), move |node| {
                    node.receive_request(to, id, request)
                });
            } else {
                self.send(to, Control::Request(id, request).into());
            }
        }
        async { answered.await.ok() }
    }

    /// Sends what `request` makes until the shard's leader, whoever that is by then, answers.
    /// A leader may thus get it more than once.
    pub(crate) async fn ask_leader(
        self: &Rc<Self>,
        shard: ShardId,
        deadline: Instant,
        mut request: impl FnMut() -> ToLeader,
    ) -> Option<Response> {
        loop {
            let (leader, term) = self
                .until(deadline, || self.reachable_leader(shard))
                .await?;
            let now = Instant::now();
            if now >= deadline {
                return None;
            }
            let request =
                Request::Leader(shard, term, request(), self.shared.votes.vouch(shard, term));
            match self.ask(leader, request, deadline.min(now + RESEND)).await {
                Some(Response::NotLeader) => self.lose_leader(shard, term),
                Some(response) => return Some(response),
                None => {}
            }
        }
    }

    /// Asks every member, this one too, and returns each one's answer if it gave one in time.
    pub(crate) async fn ask_all(
        self: &Rc<Self>,
        request: Request,
        patience: Duration,
    ) -> Vec<(NodeId, Option<Response>)> {
        let expires = Instant::now() + patience;
        let ask = |node: &NodeId| {
            (
                *node,
                self.hears(*node)
                    .then(|| self.ask(*node, request.clone(), expires)),
            )
        };
        let asked: Vec<_> = self.topology().members.keys().map(ask).collect();
        let mut answers = Vec::new();
        for (node, answer) in asked {
            match answer {
                Some(answer) => answers.push((node, answer.await)),
                None => answers.push((node, None)),
            }
        }
        answers
    }
}
