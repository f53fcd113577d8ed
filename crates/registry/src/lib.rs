//! The rules of the eppcluster registry: (records, job, time, policy) to (writes, reply).
//!
//! Nothing here does I/O or knows of XML, actors or Raft, and the manifest has no crate that could.
//! A rule reads and writes through [`records::Records`], and may be run several times before one
//! run is kept. The crate serves the `eppcluster` program, and is no stable interface.
//!
//! Each module imports only from those above it in this list:
//!
//! - [`idn`], [`types`]: names, ids, times, money, statuses and refusals
//! - [`policy`], [`catalog`]: what operators configure
//! - [`model`]: what is stored, what is asked and what is answered
//! - [`records`], [`lists`]: reading and writing all that
//! - [`object`], [`admission`], [`billing`]: the rules that several commands share
//! - [`contact`], [`host`], [`domain`], [`check`], [`launch`]: the rules of each command
//! - [`command`], [`change`]: running one command, or several as one
//! - [`operator`]: what operators do
//! - [`job`]: the one way in

pub mod admission;
pub mod billing;
pub mod catalog;
pub mod change;
pub mod check;
pub mod command;
pub mod contact;
pub mod domain;
#[cfg(test)]
mod golden;
pub mod host;
pub mod idn;
pub mod job;
pub mod launch;
pub mod lists;
pub mod model;
pub mod object;
pub mod operator;
pub mod policy;
pub mod records;
pub mod types;
