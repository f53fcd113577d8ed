//! eppcluster, a clustered domain-name registry. This library is the `eppcluster` program;
//! its interfaces are EPP, the command line and the operator API.
//!
//! Imports point one way. A module may import only from the lines below its own, and a test
//! holds the sources to this list:
//!
//! - `cli`, `benchmarks`, `fuzzing`, `simulation`, `layers`: the command line, and the other ways in
//! - `bench`: the load generator
//! - `deploy`: making clusters and sandboxes
//! - `server`: a whole node
//! - `monitor`, `log`: what a node shows of itself
//! - `client`: the EPP client
//! - `session`, `operator`, `rdap`: the other ports
//! - `audit`, `escrow`, `tmch`: checks of records, deposits and marks
//! - `tls`: certificates
//! - `actors`, `epp`, `seed`: running the rules, their XML, and a node's first records
//! - `config`, `data_key`, `http`, `password`: what a node is given, and what its ports share
//! - `registry`, `text_file`, `draft`: the rules, decoding people's files, and writing whole ones
//!
//! Beneath them all is the store, a crate of its own.

mod actors;
mod audit;
mod bench;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod cli;
mod client;
mod config;
mod data_key;
mod deploy;
mod draft;
mod epp;
mod escrow;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod http;
#[cfg(test)]
mod layers;
mod log;
mod monitor;
mod operator;
mod password;
mod rdap;
mod registry;
mod seed;
mod server;
mod session;
#[cfg(test)]
mod simulation;
mod text_file;
mod tls;
mod tmch;

/// Runs the program with the process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
