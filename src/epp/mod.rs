//! EPP on the wire: frames, XML to typed commands, and typed replies to XML.
//!
//! All syntax is checked here, and the registry's rules trust the values. Only [`frame`] does
//! I/O, and nothing here knows the state of a session.

mod auth_info;
mod change;
mod check;
mod contact;
mod domain;
pub mod escrow;
mod extensions;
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
pub mod service;
mod status;
mod transfer;
pub mod xml;

#[cfg(test)]
mod tests;

pub use extensions::launch::mark::{SIGNED_MARK, read_signed as read_signed_mark};
pub use extensions::login_security::SecurityEvent;
pub use greeting::greeting;
pub use login::Login;
pub use request::{Parsed, Request, Verb, parse};
pub use response::{Audience, Response};
pub use service::Services;
