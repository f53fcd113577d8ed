//! One of the generator's connections, which is opened again whenever it is lost.

use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::time::{Instant, sleep};

use super::{LOGINS_AT_ONCE, Seat, Target, scan};
use crate::client::command::Frame;
use crate::client::connection::{Account, Connection};
use crate::client::reply::{Code, Reply};

/// Keeps a cluster that is down from being flooded with handshakes.
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);

pub struct Worker {
    target: Rc<Target>,
    seat: Seat,
    connection: Option<Connection>,
}

/// A response of which only the code has been read.
pub struct Answer {
    pub code: Code,
    pub body: Bytes,
    pub at: Instant,
}

impl Answer {
    /// The result in the server's words. This parses XML.
    pub fn explain(&self) -> String {
        let outcome = Reply::read(&self.body).ok().and_then(|reply| reply.result);
        outcome.map_or_else(|| self.code.to_string(), |outcome| outcome.to_string())
    }
}

impl Worker {
    /// All for one account.
    pub async fn open_all(target: &Rc<Target>, account: usize, count: usize) -> Result<Vec<Self>> {
        let open = async |seat| {
            Ok(Self {
                target: target.clone(),
                seat,
                connection: Some(target.open(seat).await?),
            })
        };
        let seats = target.seats(1).map(|seat| Seat { account, ..seat });
        let opening = stream::iter(seats.take(count)).map(open);
        opening.buffered(LOGINS_AT_ONCE).try_collect().await
    }

    /// Those that move all log out first, to stay within a limit on sessions.
    pub async fn reseat_all(workers: &mut [Self], seats: impl Iterator<Item = Seat>) -> Result<()> {
        let mut moved = Vec::new();
        for (worker, seat) in workers.iter_mut().zip(seats) {
            if worker.seat != seat {
                worker.seat = seat;
                worker.log_out().await;
                moved.push(worker);
            }
        }
        let opening = stream::iter(moved).map(Self::connect_anywhere);
        opening.buffered(LOGINS_AT_ONCE).try_collect().await
    }

    /// Its account's place in the target's list.
    pub fn account_number(&self) -> usize {
        self.seat.account
    }

    pub fn account(&self) -> Result<&Account> {
        self.target.account(self.seat)
    }

    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }

    /// Tries its own server and then the others, until one answers. Cancel-safe.
    pub async fn reconnect(&mut self) {
        for seat in self.target.around(self.seat).cycle() {
            sleep(RECONNECT_PAUSE).await;
            if let Ok(connection) = self.target.open(seat).await {
                self.connection = Some(connection);
                return;
            }
        }
    }

    /// None if no result came. That, or a code that ends the session, loses the connection.
    pub async fn send(&mut self, frame: &Frame) -> Option<Answer> {
        let body = self.connection.as_mut()?.exchange(frame).await.ok();
        let answer = body.and_then(|body| {
            Some(Answer {
                code: scan::result_code(&body)?,
                body,
                at: Instant::now(),
            })
        });
        if answer.as_ref().is_none_or(|answer| answer.code.closes()) {
            self.connection = None;
        }
        answer
    }

    pub async fn close(mut self) {
        self.log_out().await;
    }

    async fn log_out(&mut self) {
        if let Some(connection) = self.connection.take() {
            connection.log_out().await;
        }
    }

    async fn connect_anywhere(&mut self) -> Result<()> {
        let mut outcome = Err(anyhow!("no server answers"));
        for seat in self.target.around(self.seat) {
            outcome = self.target.open(seat).await;
            if outcome.is_ok() {
                break;
            }
        }
        self.connection = Some(outcome?);
        Ok(())
    }
}
