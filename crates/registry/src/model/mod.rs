//! The stored objects, the commands on them and the replies. There are no rules here.
//!
//! They are one folder because they are one recursive type: a domain under review holds a command,
//! and a poll message holds a domain. The numbers of their fields and variants are the stored
//! format; `docs/contributors/formats.md` says how to add one.

pub mod attributes;
pub mod billing;
pub mod change;
pub mod command;
pub mod contact;
pub mod domain;
mod format1;
pub mod history;
pub mod host;
pub mod launch;
pub mod lock;
pub mod object;
pub mod poll;
pub mod reply;
