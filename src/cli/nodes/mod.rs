//! The commands that make, run and look after a cluster's nodes and their data.

pub mod backup;
pub mod clock;
pub mod cluster;
pub mod dev;
mod status;
pub mod verify;
