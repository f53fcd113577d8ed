//! Commands on objects as a registrar meets them, mostly on the shared cluster.

mod auth_info;
mod auth_info_policy;
mod contact;
mod contact_dialect;
mod contact_policy;
mod dnssec;
mod domain;
mod host;
mod idn;
mod links;
mod objects;
mod races;
mod transfer;
mod transfer_timer;
mod zones;
