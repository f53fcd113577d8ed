//! The registry under load: its servers, the accounts on it, and who connects where.

pub mod clearinghouse;
pub mod idle;
pub mod marks;
pub mod scan;
pub mod temporary;
pub mod worker;

use anyhow::{Context, Result, ensure};

use crate::client::connection::{Account, Connection};
use crate::client::reply::{Code, Outcome};
use crate::client::server::Server;

/// More would only queue for the server's password hashing, and run into its time limit.
pub const LOGINS_AT_ONCE: usize = 16;
/// An account's number is two digits of its contacts' ids.
const MAX_ACCOUNTS: usize = 100;

/// It has at least one of each. The first account holds the stock.
pub struct Target {
    servers: Vec<Server>,
    accounts: Vec<Account>,
}

/// Places in a target's two lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seat {
    pub server: usize,
    pub account: usize,
}

impl Target {
    pub fn new(servers: Vec<Server>, accounts: Vec<Account>) -> Result<Self> {
        ensure!(!servers.is_empty(), "there is no server to load");
        ensure!(
            (1..=MAX_ACCOUNTS).contains(&accounts.len()),
            "a run takes 1 to {MAX_ACCOUNTS} accounts"
        );
        Ok(Self { servers, accounts })
    }

    pub fn servers(&self) -> &[Server] {
        &self.servers
    }

    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    /// Endless. Each of the first `accounts` gets an even part of every server.
    pub fn seats(&self, accounts: usize) -> impl Iterator<Item = Seat> + use<> {
        let at = move |server| (0..accounts).map(move |account| Seat { server, account });
        (0..self.servers.len()).flat_map(at).cycle()
    }

    /// The same account at every server, beginning with its own.
    pub fn around(&self, seat: Seat) -> impl Iterator<Item = Seat> + Clone + use<> {
        let servers = (seat.server..self.servers.len()).chain(0..seat.server);
        servers.map(move |server| Seat { server, ..seat })
    }

    pub fn account(&self, seat: Seat) -> Result<&Account> {
        self.accounts.get(seat.account).context("no such account")
    }

    pub async fn open(&self, seat: Seat) -> Result<Connection> {
        let server = self.servers.get(seat.server).context("no such server")?;
        let account = self.account(seat)?;
        Connection::open(server, account).await.map_err(|error| {
            match error.downcast_ref::<Outcome>().map(|outcome| outcome.code) {
                Some(Code::TOO_MANY_SESSIONS) => error.context(format!(
                    "use fewer connections, or raise the limit (in eppcluster: `registrar set {} --max-connections N`)",
                    account.registrar
                )),
                _ => error,
            }
        })
    }
}
