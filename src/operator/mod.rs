//! The operator API: JSON over HTTPS, open only to the cluster's operator certificates.

pub mod api;
mod backup;
mod client;
mod commands;
mod profile;
mod server;
mod status;
mod zones;

pub use client::Client;
pub use profile::Profile;
pub use server::serve;
