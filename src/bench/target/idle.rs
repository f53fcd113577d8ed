//! Connections that log in and then say nothing, until a `<hello>` shows whether they lived.

use anyhow::Result;
use futures_util::future::join_all;
use futures_util::{StreamExt, stream};

use super::{LOGINS_AT_ONCE, Target};
use crate::bench::report::Idle;
use crate::client::command;
use crate::client::connection::Connection;

/// `watch` is told how many are open so far.
pub async fn open(target: &Target, count: usize, watch: impl Fn(u64)) -> Result<Vec<Connection>> {
    let seats = target.seats(target.accounts().len()).take(count);
    let mut opening = stream::iter(seats)
        .map(|seat| target.open(seat))
        .buffer_unordered(LOGINS_AT_ONCE);
    let mut opened = Vec::new();
    while let Some(connection) = opening.next().await {
        opened.push(connection?);
        watch(opened.len() as u64);
    }
    Ok(opened)
}

/// None if there were none.
pub async fn finish(connections: Vec<Connection>) -> Option<Idle> {
    let lived = join_all(connections.into_iter().map(has_lived)).await;
    (!lived.is_empty()).then(|| Idle {
        opened: lived.len(),
        alive: lived.iter().filter(|lived| **lived).count(),
    })
}

async fn has_lived(mut connection: Connection) -> bool {
    let reply = connection.send(&command::hello()).await;
    let is_greeted = reply.is_ok_and(|reply| reply.result.is_none());
    if is_greeted {
        connection.log_out().await;
    }
    is_greeted
}
