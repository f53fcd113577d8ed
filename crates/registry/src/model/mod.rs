//! The stored objects, the commands on them and the replies. There are no rules here.
//!
//! They are one folder because they are one recursive type: a domain under review holds a command,
//! and a poll message holds a domain. Their fields and variants are encoded by position, so their
//! order is part of the stored format.

pub mod attributes;
pub mod billing;
pub mod change;
pub mod command;
pub mod contact;
pub mod domain;
pub mod history;
pub mod host;
pub mod launch;
pub mod object;
pub mod poll;
pub mod reply;
