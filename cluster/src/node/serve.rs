//! Sorts the messages that arrive, and answers requests.

use std::rc::Rc;
use std::time::Duration;

use tokio::task::spawn_local;
use tokio::time::Instant;

use super::Node;
use crate::env::ThreadId;
use crate::format::id::NodeId;
use crate::message::{Body, CallId, Control, Message, Request, Response};
use futures_util::future::try_join_all;
use tokio::time::timeout_at;

/// How long a request waits for this node's replica to reach an index.
const CATCH_UP: Duration = Duration::from_secs(2);

impl Node {
    pub(crate) fn receive(self: &Rc<Self>, from: NodeId, message: Message) {
        self.learn_version(message.version);
        match message.body {
            Body::Raft(shard, message) => self.pass_on(self.thread_of(shard), move |node| {
                node.receive_raft(from, shard, *message)
            }),
            Body::Control(Control::Status(status)) => self.receive_status(from, status, true),
            Body::Control(Control::Relay {
                from: origin,
                to,
                message,
            }) => self.receive_relay(from, origin, to, message),
            Body::Control(Control::Request(id, request)) => self
                .pass_on(self.thread_for(&request), move |node| {
                    node.receive_request(from, id, request)
                }),
            Body::Control(Control::Response(id, response)) => self
                .pass_on(self.thread_of_call(id), move |node| {
                    node.calls.complete(id, response)
                }),
        }
    }

    pub(super) fn thread_for(&self, request: &Request) -> ThreadId {
        match request {
            Request::Leader(shard, ..) | Request::ScanReadSnapshot { shard, .. } => {
                self.thread_of(*shard)
            }
            Request::SnapshotBlock(file, _) => self.thread_of(file.shard),
            Request::AwaitCatalog(_)
            | Request::Report
            | Request::CheckSnapshots
            | Request::Survey(_)
            | Request::KeepReadSnapshot(..)
            | Request::Clock => ThreadId::MAIN,
        }
    }

    pub(super) fn receive_request(self: &Rc<Self>, from: NodeId, id: CallId, request: Request) {
        let node = self.clone();
        spawn_local(async move {
            let response = match request {
                Request::Leader(shard, term, request, voter) => {
                    match node.leader(shard).filter(|leader| leader.term() == term) {
                        Some(leader) => {
                            let makes_majority = |voter| {
                                node.peek_replica(shard, |replica| replica.leads_with(voter, term))
                            };
                            let is_vouched = voter
                                .filter(|voter| voter.node() == from)
                                .and_then(makes_majority)
                                == Some(true);
                            leader
                                .answer(request, is_vouched)
                                .await
                                .unwrap_or(Response::NotLeader)
                        }
                        None => Response::NotLeader,
                    }
                }
                // Boxed, to keep the task of every command small.
                request => Box::pin(node.answer(from, request))
                    .await
                    .unwrap_or(Response::No),
            };
            if from == node.id {
                node.on_thread(node.thread_of_call(id), move |node| {
                    node.calls.complete(id, response)
                });
            } else {
                node.send(from, Control::Response(id, response).into());
            }
        });
    }

    async fn answer(self: &Rc<Self>, from: NodeId, request: Request) -> Option<Response> {
        let deadline = Instant::now() + CATCH_UP;
        Some(match request {
            Request::Leader(..) => Response::NotLeader,
            Request::AwaitCatalog(index) => {
                self.await_catalog(index, deadline).await?;
                // Each thread has then had the copy that was sent to it.
                timeout_at(deadline, try_join_all(self.ask_threads(async |_| ())))
                    .await
                    .ok()?
                    .ok()?;
                Response::Done
            }
            Request::Clock => Response::Clock(self.env.clock.unix_millis(), self.kept_time()),
            Request::Report => Response::Report(self.report().await),
            Request::CheckSnapshots => {
                let damaged = self.ask_threads(async |node| node.check_own_snapshots().await);
                let mut damaged = try_join_all(damaged).await.ok()?.concat();
                damaged.sort();
                Response::Shards(damaged)
            }
            Request::Survey(question) => Response::Ran(self.service()?.answer(&question)),
            Request::SnapshotBlock(file, offset) => {
                self.snapshot_block(file, offset, Some(from)).await
            }
            Request::ScanReadSnapshot {
                shard,
                index,
                range,
            } => {
                let machine = self.peek_replica(shard, |replica| replica.machine.clone())?;
                self.until(deadline, || {
                    (machine.borrow().applied.index >= index).then_some(())
                })
                .await?;
                // A snapshot may have replaced the state meanwhile.
                let (page, counters) = self.peek_replica(shard, |replica| {
                    replica.machine.borrow().scan_read_snapshot(
                        index,
                        &range,
                        self.options.page_records,
                    )
                })??;
                Response::Page(page, counters)
            }
            Request::KeepReadSnapshot(indexes, wanted) => {
                self.on_all_threads(move |node| {
                    for (shard, index) in node.layout.groups().zip(indexes) {
                        node.peek_replica(shard, |replica| {
                            replica
                                .machine
                                .borrow_mut()
                                .keep_read_snapshot(index, wanted)
                        });
                    }
                });
                Response::Done
            }
        })
    }
}
