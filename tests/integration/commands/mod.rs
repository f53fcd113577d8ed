//! The command line, as operators and their scripts use it.

mod bench;
mod client;
mod dev;
mod help;
mod logs;
mod names;
mod production;
mod profile;
mod registrar;
mod serve;
mod zone;
