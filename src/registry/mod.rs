//! The registry's rules: (records, job, time, policy) to (writes, reply).
//!
//! Nothing here does I/O or knows of XML, actors or Raft. A rule reads and writes through
//! [`records::Records`], and may be run several times before one run is kept.

mod allocation_token;
pub mod auth_info;
pub mod catalog;
pub mod change;
pub mod change_poll;
pub mod check;
pub mod command;
pub mod contact;
pub mod dns;
pub mod domain;
pub mod edit;
pub mod encoding;
mod fingerprint;
pub mod history;
pub mod host;
pub mod id;
pub mod idn;
pub mod intervention;
pub mod job;
pub mod keys;
pub mod launch;
pub mod link;
pub mod load;
pub mod money;
pub mod name;
pub mod object;
pub mod policy;
pub mod poll;
pub mod records;
pub mod refusal;
#[cfg(test)]
mod refusals_page;
pub mod registrar;
pub mod reply;
pub mod result_code;
pub mod review;
pub mod seal;
pub mod service;
mod settings;
pub mod standing;
pub mod status;
pub mod terms;
pub mod time;
pub mod transfer;
