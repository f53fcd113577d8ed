//! A sharded, replicated, transactional store. It knows nothing of EPP.
//!
//! This crate is a part of eppcluster and is versioned with it. It is not meant for other use.
//!
//! A [`Node`] runs on one thread, with a replica of some of the Raft groups. An application
//! plugs in a [`Service`], and sends work to a shard with [`Node::execute`]. On the shard's
//! [`Leader`] the service runs it as a rule over a [`View`]; the store takes the holds, commits
//! across shards if need be, and makes sure that the work takes effect once.
//!
//! Clock, network and disk are behind the traits of `env`, so that the same code runs under
//! simulation. Nothing here may depend on the order of a `HashMap` or on unseeded randomness.

mod archive;
mod blocks;
mod cut;
mod disk;
mod encoding;
mod env;
mod id;
mod key;
mod leader;
mod message;
mod node;
mod placement;
mod replica;
mod service;
#[cfg(feature = "simulation")]
pub mod simulation;
mod topology;
mod transport;
mod view;

pub use archive::{ArchiveError, ArchiveReader, ArchiveWriter, write_joining_seed, write_seed};
pub use cut::{Cut, CutError};
pub use disk::{DiskOptions, OpenError};
pub use env::Env;
pub use id::{ClusterId, NodeId};
pub use key::{Key, Layout, Page, Range, ShardId};
pub use leader::{Call, Decided, Failure, Leader, Verdict};
#[cfg(fuzzing)]
pub use message::Message;
pub use node::{Node, NodeOptions, NodeReport, ReplicaReport, Role, Unavailable};
pub use service::{Service, Supervisor};
pub use topology::{Member, MemberState, MembershipChange, MembershipError, Topology};
pub use transport::{PeerTls, Transport, certificate_name, presents_name};
pub use view::{Access, Blocked, View};
