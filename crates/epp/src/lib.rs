//! EPP on the wire: frames, XML to typed commands, and typed replies to XML.
//!
//! All syntax is checked here, and the registry's rules trust the values. Only [`frame`] does
//! I/O, and nothing here knows the state of a session. The crate serves the `eppcluster` program,
//! and is no stable interface.
//!
//! Each module imports only from those above it in this list:
//!
//! - [`frame`], [`xml`]: RFC 5734's data units, and a reader and a writer of XML
//! - [`message`]: requests and responses as types, and what describes a mapping or an extension
//! - [`mapping`]: domains, hosts, contacts and change requests
//! - [`extension`]: a file for each
//! - [`service`]: the one list of them all
//! - [`envelope`]: RFC 5730 itself, from a frame to a request and from a response to a frame

pub mod envelope;
pub mod extension;
pub mod frame;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
pub mod mapping;
pub mod message;
pub mod service;
#[cfg(test)]
mod tests;
pub mod xml;
