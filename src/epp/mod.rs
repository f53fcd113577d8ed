//! EPP on the wire: frames, XML to typed commands, and typed replies to XML.
//!
//! All syntax is checked here, and the registry's rules trust the values. Only [`frame`] does
//! I/O, and nothing here knows the state of a session.

mod auth_info;
mod check;
mod contact;
mod domain;
pub mod frame;
mod greeting;
mod host;
mod login;
pub mod namespace;
mod object;
mod poll;
mod refusal;
mod request;
mod response;
mod status;
mod transfer;
pub mod xml;

#[cfg(test)]
mod tests;

pub use greeting::greeting;
pub use login::{Login, Services};
pub use request::{Parsed, Request, parse};
pub use response::response;
