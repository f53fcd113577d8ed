//! The command line, as operators and their scripts use it.

mod bench;
mod client;
mod dev;
mod production;
mod profile;
mod registrar;
mod serve;
mod zone;
