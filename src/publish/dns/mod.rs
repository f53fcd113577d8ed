//! Zone files, on request and on an interval.

pub mod publisher;
pub mod zone_file;
