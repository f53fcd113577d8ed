//! A registrar's connection, from the handshake to its poll queue.

mod framing;
mod interop;
mod login;
mod login_security;
mod poll;
mod proxy;
mod services;
mod tls;
mod unhandled_namespaces;
