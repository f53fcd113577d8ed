//! The operator API: JSON over HTTPS, open only to the cluster's operator certificates.

mod accounts;
mod actions;
pub mod api;
mod backup;
mod clearinghouse;
mod client;
mod clock;
mod commands;
mod denial;
mod export;
mod exported;
mod history;
mod launch;
mod links;
mod loading;
mod naming;
mod paging;
mod portfolio;
mod profile;
mod publisher;
mod reading;
mod requests;
mod review;
mod server;
mod show;
mod status;
mod wording;
mod zones;

pub use client::Client;
pub use exported::{ExportTimes, Exported};
pub use profile::Profile;
pub use server::serve;
pub use status::assemble_status;
