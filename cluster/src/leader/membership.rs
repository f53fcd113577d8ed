//! The transaction by which the catalog's leader changes the cluster's members.

use eppcluster_keyspace::{Access, Blocked, Key, ShardId, View};

use super::Verdict;
use crate::format::encoding;
use crate::format::record::SystemTable;
use crate::topology::{MembershipChange, Topology};

impl MembershipChange {
    pub(crate) fn run(&self, view: &mut dyn View) -> Result<Verdict, Blocked> {
        let key = Key {
            shard: ShardId::CATALOG,
            name: SystemTable::Topology.name(&[]),
        };
        let record = view.read(&key, Access::Exclusive)?.unwrap_or_default();
        let mut topology: Topology = encoding::decode_stored("the topology", &record);
        let outcome = topology.change(self);
        if outcome.is_err() {
            return Ok(Verdict::Refuse(encoding::encode(&outcome)));
        }
        view.write(key, Some(encoding::encode(&topology)));
        Ok(Verdict::Commit(encoding::encode(&outcome)))
    }
}
