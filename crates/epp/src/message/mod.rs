//! The types that mappings and extensions are written against.

pub mod definition;
pub mod login;
pub mod request;
pub mod response;
