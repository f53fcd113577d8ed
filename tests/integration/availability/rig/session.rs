//! A registrar's session with one node, which reconnects, and counts how its commands fared.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::harness::{Client, Cluster, Dial, Registrar, Reply, Request, framed, wait_for};

/// Of the commands sent to one node.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub answered: u64,
    /// 2400.
    pub not_run: u64,
    /// 2500.
    pub unknown: u64,
    pub dropped: u64,
    pub slowest: Duration,
}

impl Tally {
    pub fn errors(&self) -> u64 {
        self.not_run + self.unknown + self.dropped
    }

    pub fn sum<'a>(tallies: impl IntoIterator<Item = &'a Self>) -> Self {
        tallies.into_iter().fold(Self::default(), |sum, one| Self {
            answered: sum.answered + one.answered,
            not_run: sum.not_run + one.not_run,
            unknown: sum.unknown + one.unknown,
            dropped: sum.dropped + one.dropped,
            slowest: sum.slowest.max(one.slowest),
        })
    }
}

#[derive(Debug)]
pub enum Outcome {
    Answered(Reply),
    NotRun,
    Unknown,
}

pub struct Session {
    pub registrar: Registrar,
    dial: Dial,
    client: Option<Client>,
    sent: Instant,
    tally: Arc<Mutex<Tally>>,
}

impl Session {
    pub fn new(cluster: &Cluster, node: usize, registrar: &str, tally: Arc<Mutex<Tally>>) -> Self {
        let registrar = cluster.registrar(registrar).clone();
        Self {
            dial: cluster.dial(node).certificate(&registrar.certificate),
            registrar,
            client: None,
            sent: Instant::now(),
            tally,
        }
    }

    /// Tries once to log in, unless it is logged in.
    pub fn open(&mut self) -> bool {
        self.client.take_if(|client| is_closed(client));
        if self.client.is_none() {
            self.client = self.dial.connect().ok().and_then(|mut client| {
                let reply = client.try_send(self.registrar.login()).ok()?;
                (![2400, 2500].contains(&reply.code())).then(|| reply.expect(1000))?;
                Some(client)
            });
        }
        self.client.is_some()
    }

    /// Sends a command, whose outcome [`Self::finish`] reads.
    pub fn begin(&mut self, request: impl Request) {
        self.sent = Instant::now();
        if let Some(client) = &mut self.client {
            // If this fails, so does the read.
            let _ = client.try_write(&framed(request.xml()));
        }
    }

    pub fn finish(&mut self) -> Outcome {
        let Some(client) = &mut self.client else {
            return Outcome::NotRun;
        };
        let reply = client.try_read();
        let tally = &mut *self.tally.lock().unwrap();
        tally.slowest = tally.slowest.max(self.sent.elapsed());
        let (count, outcome) = match reply {
            Ok(reply) if reply.code() == 2400 => (&mut tally.not_run, Outcome::NotRun),
            Ok(reply) if reply.code() == 2500 => (&mut tally.unknown, Outcome::Unknown),
            Ok(reply) => (&mut tally.answered, Outcome::Answered(reply)),
            Err(_) => (&mut tally.dropped, Outcome::Unknown),
        };
        *count += 1;
        if matches!(outcome, Outcome::Unknown) {
            self.client = None;
        }
        outcome
    }

    pub fn send(&mut self, request: impl Request) -> Outcome {
        self.begin(request);
        self.finish()
    }

    /// Repeats a query until it is answered.
    pub fn ask(&mut self, query: impl Request) -> Reply {
        let query = query.xml();
        wait_for("a query is answered", || {
            match self.open().then(|| self.send(&query))? {
                Outcome::Answered(reply) => Some(reply),
                Outcome::NotRun | Outcome::Unknown => None,
            }
        })
    }
}

/// Between commands a server sends nothing, unless it is hanging up.
fn is_closed(client: &Client) -> bool {
    let socket = &client.stream.sock;
    socket.set_nonblocking(true).unwrap();
    let peeked = socket.peek(&mut [0]);
    socket.set_nonblocking(false).unwrap();
    !peeked.is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock)
}
