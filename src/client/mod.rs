//! An EPP client over TLS, for the `epp` and `bench` commands. It assumes only the RFCs of a
//! server, and trusts nothing that one sends: every wait and every frame has a limit.

pub mod command;
pub mod connection;
pub mod data;
pub mod printable;
pub mod reply;
pub mod server;
pub mod transaction;
