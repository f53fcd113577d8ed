//! The operator API for a zone's policy and its lists.

pub mod apply;
pub mod lists;
