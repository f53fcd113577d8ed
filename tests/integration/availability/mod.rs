//! Failover, recovery, growth, backup and limits, on real processes.

mod chaos;
mod failover;
mod rig;
