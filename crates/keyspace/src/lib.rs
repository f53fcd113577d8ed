//! Keys, shards, and what a transaction sees of them.
//!
//! The store and the registry's rules share these types and nothing else, which is how the rules
//! stay free of any runtime, network or disk.
//!
//! This crate is a part of eppcluster and is versioned with it. It is not meant for other use.

mod key;
mod view;

pub use key::{Key, Layout, Range, ShardId};
pub use view::{Access, Blocked, View};
