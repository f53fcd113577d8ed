//! A sharded, replicated, transactional store. It knows nothing of EPP.
//!
//! This crate is a part of eppcluster and is versioned with it. It is not meant for other use.
//!
//! A node has a replica of some of the Raft groups, and a [`Node`] on each of its threads. An application
//! plugs in a [`Service`], and sends work to a shard with [`Node::execute`]. On the shard's
//! [`Leader`] the service runs it as a rule over a [`View`]; the store takes the locks, commits
//! across shards if need be, and makes sure that the work takes effect once.
//!
//! Each module imports only from those above it in this list:
//!
//! - `halt`, `lock`, `format`, `topology`: ids, stored records, and which node has which shard
//! - `backup`, `disk`: archives, and the data folder with its logs, snapshots and sled
//! - `replica`: one member of one Raft group, and the state that its log builds
//! - `message`, `env`: what nodes say to each other, and the traits for clock and network
//! - `leader`: locks, transactions and the commit pipeline of a shard that this node leads
//! - `node`: all of one machine's replicas and leaders, and the routing between them
//! - `read_snapshot`, `transport`, `simulation`: reading all shards at one instant, and the real
//!   and the simulated world
//!
//! Clock, network and disk are behind traits, so that the same code runs under simulation. Nothing
//! here may depend on the order of a `HashMap` or on unseeded randomness.

mod backup;
mod disk;
mod env;
mod format;
#[cfg(test)]
mod golden;
mod halt;
mod leader;
mod lock;
mod message;
mod node;
mod read_snapshot;
mod replica;
#[cfg(any(test, feature = "simulation"))]
pub mod simulation;
mod topology;
mod transport;

pub use backup::archive::{ArchiveError, ArchiveReader, ArchiveWriter};
pub use backup::seed::{write_joining_seed, write_seed};
pub use disk::{DiskOptions, OpenError};
pub use env::{Env, Storage, ThreadId, boot_millis};
pub use eppcluster_keyspace::{
    Access, Blocked, Key, Layout, Push, Range, Sequence, ShardId, Version, View,
};
pub use format::id::{ClusterId, NodeId};
pub use format::record::Page;
pub use leader::{Call, Decided, Failure, Leader, Supervisor, Verdict, Watch};
#[cfg(fuzzing)]
pub use message::Message;
pub use message::{Impediment, NodeReport, ReplicaReport, Role, Versions};
pub use node::{ClockError, Node, NodeOptions, NodeThread, Service, Unavailable, UpgradeError};
pub use read_snapshot::{ReadSnapshot, ReadSnapshotError};
pub use topology::{ClockHold, Member, MemberState, MembershipChange, MembershipError, Topology};
pub use transport::{PeerTls, Transport, certificate_name, presents_name};
