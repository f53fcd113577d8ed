//! The operator API for the cluster itself: its status and its clock.

pub mod clock;
pub mod status;
