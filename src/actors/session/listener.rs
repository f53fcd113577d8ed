//! Accepts connections, starts their actors, and has them finish when the node stops.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use actix::dev::channel;
use actix::{Addr, Context};
use eppcluster_store::{Node, ThreadId};
use std::rc::Rc;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, timeout};

use super::Sessions;
use super::actor::{Finish, Session, note_refusal};

/// Beyond a command's deadline, for its reply to be written.
const LAST_WRITE: Duration = Duration::from_secs(1);

/// How many connections past the node's limit may be open at once, only to be told 2502.
const MAX_SURPLUS: usize = 64;
/// How long a node that starts waits for the cluster's time, before it greets by its own clock.
const TIME_PATIENCE: Duration = Duration::from_secs(5);

/// Serves until `stop`, and returns once the commands in flight are answered. Sessions are
/// spread over the node's `threads`.
pub async fn listen(
    listener: TcpListener,
    sessions: Sessions,
    node: Rc<Node>,
    threads: Vec<ThreadId>,
    stop: impl Future<Output = ()>,
) {
    let sessions = Arc::new(sessions);
    let mut threads = threads.into_iter().cycle();
    let mut open = HashMap::<u64, Addr<Session>>::new();
    let (mut surplus, started) = (HashSet::new(), Instant::now());
    // Bounded by the number of connections.
    let (ended, mut endings) = mpsc::unbounded_channel();
    let gauge = metrics::gauge!("epp_connections");
    let mut stop = std::pin::pin!(stop);

    for number in 0_u64.. {
        gauge.set((open.len() - surplus.len()) as f64);
        let accepted = tokio::select! {
            biased;
            () = &mut stop => break,
            Some(number) = endings.recv() => {
                open.remove(&number);
                surplus.remove(&number);
                continue;
            }
            accepted = accept(&listener, &sessions, started) => accepted,
        };
        let Some((socket, address)) = accepted else {
            continue;
        };
        let is_surplus = open.len() - surplus.len() >= sessions.limits.max_connections as usize;
        if is_surplus {
            note_refusal(
                address,
                "node_full",
                "the node has limits.max_connections connections",
            );
            if surplus.len() >= MAX_SURPLUS {
                continue;
            }
            surplus.insert(number);
        }
        let (sessions, ending) = (sessions.clone(), (ended.clone(), number));
        let (session, mailbox) = channel::channel(1);
        node.on_thread(threads.next().unwrap_or(ThreadId::MAIN), move |node| {
            Context::with_receiver(mailbox).run(Session::new(
                sessions,
                node.clone(),
                socket,
                address,
                is_surplus,
                ending,
            ));
        });
        open.insert(number, Addr::new(session));
    }

    drop((listener, ended));
    open.values().for_each(|session| session.do_send(Finish));
    let patience = sessions.limits.command_deadline.duration() + LAST_WRITE;
    let all_ended = async { while endings.recv().await.is_some() {} };
    if timeout(patience, all_ended).await.is_err() {
        tracing::warn!("some sessions did not take their last reply");
    }
}

async fn accept(
    listener: &TcpListener,
    sessions: &Sessions,
    started: Instant,
) -> Option<(std::net::TcpStream, std::net::SocketAddr)> {
    // With no catalog every certificate would be unknown, and by a wrong clock out of date.
    let catalog = &sessions.catalog;
    while catalog.get().is_none()
        || catalog.cluster_time().is_none() && started.elapsed() < TIME_PATIENCE
    {
        sleep(Duration::from_millis(20)).await;
    }
    match listener.accept().await {
        Ok((socket, address)) => Some((socket.into_std().ok()?, address)),
        Err(error) => {
            tracing::warn!(%error, "cannot accept an EPP connection");
            sleep(Duration::from_millis(100)).await;
            None
        }
    }
}
