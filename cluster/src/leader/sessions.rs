//! Exactly once: work that is sent again gets its first outcome.
//!
//! A session's last number and reply are stored in the same entry as the work's effects. A
//! leader also remembers what it refused and what is in flight, so that a delayed first copy
//! cannot run after a later one was refused. Requests name their term, so no other leader can.

use std::collections::BTreeMap;
use std::rc::Rc;

use bytes::Bytes;
use eppcluster_keyspace::Sequence;
use foldhash::HashMap;
use futures_util::future::LocalBoxFuture;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;

use super::{Call, Failure, Leader};
use crate::format::encoding;
use crate::format::encoding::byte_strings;
use crate::format::record::SystemTable;
use crate::message::{CallId, Once, Response, Session, Work};

/// The most work that a shard has in hand. Past it, more is refused at once.
const MAX_RUNNING: usize = 8192;

#[derive(Default)]
pub struct Sessions {
    latest: HashMap<Session, (CallId, Progress)>,
    running: usize,
}

impl Sessions {
    /// Fails the copies that wait, in an order that a seed can replay.
    pub fn end(self) {
        let key = |session: Session| (session.node, session.slot);
        drop(BTreeMap::from_iter(
            self.latest
                .into_iter()
                .map(|(session, latest)| (key(session), latest)),
        ));
    }
}

enum Progress {
    Running(Vec<oneshot::Sender<Response>>),
    Ended(Response),
}

/// What to do with a copy of some work that has arrived.
enum Arrival {
    First,
    Known(Response),
    Running(oneshot::Receiver<Response>),
}

/// The last work of a session that wrote anything.
#[derive(Default, Serialize, Deserialize, Encode, Decode)]
pub struct SessionRecord {
    #[n(0)]
    sequence: CallId,
    #[cbor(n(1), with = "byte_strings")]
    reply: Bytes,
}

impl Once {
    fn record_name(self) -> Bytes {
        let Session { node, slot } = self.session;
        SystemTable::Session.name(&[&node.0.to_be_bytes()[..], &slot.to_be_bytes()].concat())
    }

    pub(super) fn record(self, leader: &Leader, reply: &Bytes) -> (Bytes, Option<Bytes>) {
        let record = SessionRecord {
            sequence: self.sequence,
            reply: reply.clone(),
        };
        (self.record_name(), Some(leader.encode(&record)))
    }
}

impl Leader {
    pub(super) async fn run(self: &Rc<Self>, work: Work, call: Call) -> Result<Response, Failure> {
        let once = call.once;
        self.require_leading()?;
        match once.map_or(Arrival::First, |once| self.arrive(once)) {
            Arrival::First => {}
            Arrival::Known(response) => return Ok(response),
            Arrival::Running(response) => return Ok(response.await?),
        }

        let response = match self.perform(work, call).await {
            Ok(reply) => Response::Ran(reply),
            Err(Failure::NotRun) => Response::No,
            Err(Failure::Deposed) => return Err(Failure::Deposed),
        };
        if let Some(once) = once.filter(|once| self.is_latest(*once)) {
            let ended = (once.sequence, Progress::Ended(response.clone()));
            let before = self
                .sessions
                .borrow_mut()
                .latest
                .insert(once.session, ended);
            if let Some((_, Progress::Running(copies))) = before {
                copies
                    .into_iter()
                    .for_each(|copy| drop(copy.send(response.clone())));
            }
        }
        Ok(response)
    }

    pub(crate) fn running(&self) -> usize {
        self.sessions.borrow().running
    }

    fn arrive(&self, once: Once) -> Arrival {
        let mut sessions = self.sessions.borrow_mut();
        let (sequence, progress) = sessions.latest.entry(once.session).or_insert_with(|| {
            // Nothing of this term has written the record, so it is committed.
            let record = self.get(&once.record_name()).0;
            let record =
                record.map(|record| encoding::decode_stored("a session's record", &record));
            let SessionRecord { sequence, reply } = record.unwrap_or_default();
            (sequence, Progress::Ended(Response::Ran(reply)))
        });
        if once.sequence > *sequence {
            let before = std::mem::replace(progress, Progress::Running(Vec::new()));
            *sequence = once.sequence;
            // Their client has given up. Failing them would say that the term has ended.
            if let Progress::Running(copies) = before {
                copies
                    .into_iter()
                    .for_each(|copy| drop(copy.send(Response::Done)));
            }
            return Arrival::First;
        }
        match progress {
            _ if once.sequence < *sequence => Arrival::Known(Response::Done),
            Progress::Ended(response) => Arrival::Known(response.clone()),
            Progress::Running(copies) => {
                let (copy, response) = oneshot::channel();
                copies.push(copy);
                Arrival::Running(response)
            }
        }
    }

    /// Work whose session has moved on must not commit: its record would hide the newer one's.
    pub(super) fn is_latest(&self, once: Once) -> bool {
        let sessions = self.sessions.borrow();
        sessions
            .latest
            .get(&once.session)
            .is_some_and(|(latest, _)| *latest == once.sequence)
    }

    async fn perform(self: &Rc<Self>, work: Work, call: Call) -> Result<Bytes, Failure> {
        if self.sessions.borrow().running >= MAX_RUNNING {
            return Err(Failure::NotRun);
        }
        let supervisor = self.supervisor().ok_or(Failure::Deposed)?;
        self.sessions.borrow_mut().running += 1;
        let reply = match work {
            Work::Service(work) => supervisor.run(work, call).await,
            Work::Membership(change) => {
                Box::pin(self.change_topology(&call, |topology| topology.change(&change))).await
            }
            Work::Upgrade(upgrade) => {
                Box::pin(self.change_topology(&call, |topology| topology.upgrade(&upgrade))).await
            }
            Work::Clock(change) => {
                Box::pin(self.change_topology(&call, |topology| topology.clock.change(change)))
                    .await
            }
        };
        let mut sessions = self.sessions.borrow_mut();
        sessions.running = sessions.running.saturating_sub(1);
        reply
    }
}

pub trait Supervisor: std::any::Any {
    /// Runs work that a node sent, passing `call` to [`Leader::transact`].
    fn run(
        self: Rc<Self>,
        work: Bytes,
        call: Call,
    ) -> LocalBoxFuture<'static, Result<Bytes, Failure>>;

    /// Hears what a transaction has given to [`crate::View::announce`]. A rule may be running.
    fn hear(&self, news: &[u8], at: Sequence);

    /// The term has ended.
    fn stop(&self);
}
