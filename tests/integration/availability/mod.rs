//! Failover, recovery, growth, backup and limits, on real processes.

mod access;
mod backup;
mod certificates;
mod chaos;
mod damage;
mod failover;
mod files;
mod founding;
mod limits;
mod membership;
mod recovery;
mod rig;
mod verify;
