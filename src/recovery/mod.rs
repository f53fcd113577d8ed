//! Backups, and the check that the records are sound.

pub mod backup;
pub mod verify;
