//! EPP's own elements (RFC 5730), around those of the mappings and extensions.

pub mod extensions;
pub mod greeting;
pub mod login;
pub mod poll;
pub mod refusal;
pub mod request;
pub mod response;
