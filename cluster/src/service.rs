//! What an application plugs into a node. Every call comes on the node's thread.

use std::rc::Rc;

use bytes::Bytes;
use futures_util::future::LocalBoxFuture;

use crate::leader::{Call, Failure, Leader};

pub trait Service {
    /// All of the application's records in the catalog, whenever one has changed.
    fn catalog_changed(&self, records: &[(Bytes, Bytes)]);

    /// This node leads a shard, and has applied every entry of earlier terms. The supervisor
    /// is dropped when the term ends.
    fn lead(&self, leader: Rc<Leader>) -> Rc<dyn Supervisor>;

    /// Answers another node's [`crate::Node::survey`].
    fn answer(&self, question: &[u8]) -> Bytes;
}

pub trait Supervisor {
    /// Runs work that [`crate::Node::execute`] sent, passing `call` to [`Leader::transact`].
    fn run(
        self: Rc<Self>,
        work: Bytes,
        call: Call,
    ) -> LocalBoxFuture<'static, Result<Bytes, Failure>>;
}
