//! EPP as a registrar meets it, mostly on the shared cluster.

mod auth_info;
mod contact;
mod domain;
mod framing;
mod host;
mod interop;
mod links;
mod objects;
mod poll;
mod races;
mod session;
mod tls;
mod transfer;
mod transfer_timer;
mod zones;
