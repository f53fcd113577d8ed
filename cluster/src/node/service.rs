//! What an application plugs into each of a node's threads. [`Service::lead`] is called on the
//! shard's thread, and all else on the main one.

use std::rc::Rc;

use bytes::Bytes;
use eppcluster_keyspace::Version;

use super::Node;
use crate::leader::{Leader, Supervisor};

pub trait Service {
    /// All of the application's records in the catalog, whenever one has changed, or the
    /// cluster's version has. While it fails, the node leads nothing and is not ready.
    fn catalog_changed(&self, records: &[(Bytes, Bytes)], version: Version) -> Result<(), String>;

    /// The cluster's time, whenever the node has checked it. Threads that cannot ask
    /// [`Node::time`] go on from it by the boot clock.
    fn time_checked(&self, unix_millis: i64);

    /// This node leads a shard, and has applied every entry of earlier terms. The supervisor
    /// is dropped when the term ends.
    fn lead(&self, node: Rc<Node>, leader: Rc<Leader>) -> Rc<dyn Supervisor>;

    /// Answers another node's [`Node::survey`].
    fn answer(&self, question: &[u8]) -> Bytes;
}
