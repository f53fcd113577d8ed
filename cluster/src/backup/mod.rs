//! The files that carry a whole cluster's records: backups, and the seeds that nodes start from.

pub mod archive;
pub mod seed;
