//! Failover, recovery, growth, backup and limits, on real processes.

pub mod access;
mod backup;
mod certificates;
mod chaos;
mod clocks;
mod damage;
mod failover;
pub mod files;
mod founding;
mod limits;
mod membership;
mod recovery;
pub mod rig;
mod verify;
