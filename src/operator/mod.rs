//! The operator API: JSON over HTTPS, open only to the cluster's operator certificates.

pub mod api;
pub mod client;
pub mod cluster;
mod commands;
mod context;
mod objects;
mod registrars;
mod server;
mod zones;

pub use self::server::serve;
