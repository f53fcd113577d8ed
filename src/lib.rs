//! eppcluster, a clustered domain-name registry. This library is the `eppcluster` program;
//! its interfaces are EPP, the command line and the operator API.
//!
//! It joins three crates: the replicated store, the registry's rules, and EPP's XML. Each module
//! imports only from those above it in this list:
//!
//! - `file`, `config`, `net`: people's files, a node's settings, and what its ports share
//! - `client`, `tmch`: an EPP client, and the Trademark Clearinghouse's formats
//! - `actors`: sessions, and the actors that run the rules on each shard's leader
//! - `backend`: the way to the shards for everything but EPP
//! - `publish`, `recovery`: zone files, RDAP, escrow and reports; backups and `verify`
//! - `operator`: the operator API, and its client
//! - `node`: a whole node, with its log and its metrics
//! - `deploy`: making clusters and sandboxes
//! - `bench`, `simulation`, `cli`: the load generator, the seeded tests, and the command line

mod actors;
mod backend;
mod bench;
mod cli;
mod client;
mod config;
mod deploy;
mod file;
mod net;
mod node;
mod operator;
mod publish;
mod recovery;
#[cfg(test)]
mod simulation;
mod tmch;

#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub use self::bench::micro as benchmarks;

/// Runs the program with the process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
