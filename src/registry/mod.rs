//! The registry's rules: (records, job, time, policy) to (writes, reply).
//!
//! Nothing here does I/O or knows of XML, actors or Raft. A rule reads and writes through
//! [`records::Records`], and may be run several times before one run is kept.

pub mod auth_info;
pub mod catalog;
pub mod check;
pub mod contact;
pub mod domain;
pub mod edit;
pub mod encoding;
pub mod host;
pub mod id;
pub mod job;
pub mod keys;
pub mod link;
pub mod name;
pub mod policy;
pub mod poll;
pub mod records;
pub mod refusal;
#[cfg(test)]
mod refusals_page;
pub mod registrar;
pub mod reply;
pub mod result_code;
pub mod standing;
pub mod status;
pub mod time;
pub mod transfer;
mod zone;
