//! An EPP client over TLS, for the `epp` and `bench` commands. It assumes only the RFCs of a
//! server, and trusts nothing that one sends: every wait and every frame has a limit.

pub mod command;
mod connection;
pub mod data;
pub mod printable;
mod reply;
mod server;
mod transaction;

pub use connection::{Account, Connection};
pub use reply::{Code, Outcome, Reply};
pub use server::{EPP_PORT, Server};
pub use transaction::TransactionId;
