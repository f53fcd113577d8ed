//! Keys, shards, what a transaction sees of them, and how values are written.
//!
//! The store and the registry's rules share these and nothing else, which is how the rules stay
//! free of any runtime, network or disk.
//!
//! This crate is a part of eppcluster and is versioned with it. It is not meant for other use.

pub mod encoding;
#[cfg(feature = "golden")]
pub mod golden;
mod key;
mod queue;
mod version;
mod view;

pub use key::{Key, Layout, Range, ShardId};
pub use queue::{Push, Queue};
pub use version::Version;
pub use view::{Access, Blocked, Sequence, View};
