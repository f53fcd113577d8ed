//! The object mappings (RFC 5730 section 2.7.2), and the elements that they share.

pub mod auth_info;
pub mod change;
pub mod check;
pub mod contact;
pub mod domain;
pub mod host;
pub mod object;
pub mod status;
pub mod transfer;
