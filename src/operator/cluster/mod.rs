//! The operator API for the cluster itself: its status, its version and its clock.

pub mod clock;
pub mod status;
pub mod upgrade;
pub mod warnings;
