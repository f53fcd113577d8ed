//! eppcluster, a clustered domain-name registry. This library is the `eppcluster` program;
//! its interfaces are EPP, the command line and the operator API.
//!
//! Imports point one way: `cli`; then `bench`; then `deploy`, `server` and `client`; then
//! `session`, `operator` and `rdap`; then `actors`, `audit`, `escrow` and `tmch`; then `epp`;
//! then `registry`, and the store beneath it.

mod actors;
mod audit;
mod bench;
mod cli;
mod client;
mod config;
mod data_key;
mod deploy;
mod epp;
mod escrow;
#[cfg(fuzzing)]
pub mod fuzzing;
mod http;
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
