//! EPP as a registrar meets it, mostly on the shared cluster.

mod auth_info;
mod auth_info_policy;
mod contact;
mod contact_dialect;
mod contact_policy;
mod dnssec;
mod domain;
mod framing;
mod host;
mod idn;
mod interop;
mod links;
mod login_security;
mod objects;
mod poll;
mod proxy;
mod races;
mod services;
mod session;
mod tls;
mod transfer;
mod transfer_timer;
mod unhandled_namespaces;
mod zones;
