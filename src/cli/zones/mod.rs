//! The commands about a whole zone: its policy, its lists, its deposits and its launch.

pub mod escrow;
mod lists;
mod policy_file;
pub mod tmch;
pub mod zone;
