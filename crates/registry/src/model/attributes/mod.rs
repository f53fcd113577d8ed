//! The parts that objects are made of, each of which an RFC defines by itself.

pub mod auth_info;
pub mod details;
pub mod dnssec;
pub mod evidence;
pub mod grace;
pub mod transfer;
