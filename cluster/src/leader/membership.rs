//! The transaction by which the catalog's leader changes the topology.

use std::rc::Rc;

use bytes::Bytes;
use eppcluster_keyspace::{Access, Key, ShardId, View};

use super::{Call, Failure, Leader, Verdict};
use crate::format::encoding::{self, Encodable};
use crate::format::record::SystemTable;
use crate::topology::Topology;

impl Leader {
    /// Replies with what `change` returns, and keeps the change unless that is an error.
    pub(super) async fn change_topology<T: Encodable, E: Encodable>(
        self: &Rc<Self>,
        call: &Call,
        change: impl Fn(&mut Topology) -> Result<T, E>,
    ) -> Result<Bytes, Failure> {
        let key = Key {
            shard: ShardId::CATALOG,
            name: SystemTable::Topology.name(&[]),
        };
        let rule = |view: &mut dyn View| {
            let record = view.read(&key, Access::Exclusive)?.unwrap_or_default();
            let mut topology: Topology = encoding::decode_stored("the topology", &record);
            let outcome = change(&mut topology);
            if outcome.is_err() {
                return Ok(Verdict::Refuse(self.encode(&outcome)));
            }
            // The entry may commit even if this term ends first, so every log that has it must be marked.
            self.node.learn_version(topology.version);
            view.write(key.clone(), Some(topology.record()));
            Ok(Verdict::Commit(self.encode(&outcome)))
        };
        self.reply(self.transact(call, rule).await?).await
    }
}
