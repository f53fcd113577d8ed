//! Nodes joining, draining and leaving. The topology changes at once, and each group's leader
//! then moves its own replicas to match.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::ShardId;
use tokio::time::{Instant, sleep};

use super::{Node, Unavailable};
use crate::format::encoding;
use crate::format::id::NodeId;
use crate::message::Work;
use crate::topology::{MemberState, MembershipChange, MembershipError};

impl Node {
    /// Returns the node that was added or changed.
    pub async fn change_members(
        self: &Rc<Self>,
        change: MembershipChange,
        deadline: Instant,
    ) -> Result<Result<NodeId, MembershipError>, Unavailable> {
        let reply = self
            .run_once(ShardId::CATALOG, Work::Membership(change), deadline)
            .await?;
        encoding::decode(&reply).ok_or(Unavailable::Unknown)
    }

    /// The catalog's leader takes the steps that wait for something to have happened.
    pub(super) async fn advance_membership(self: Rc<Self>) {
        loop {
            sleep(Duration::from_millis(250)).await;
            if self.leader(ShardId::CATALOG).is_none() || !self.has_lease() {
                continue;
            }
            for (&node, member) in &self.topology().members {
                let change = match member.state {
                    MemberState::Joining if self.peer_can_lead(node) => {
                        MembershipChange::Welcome(node)
                    }
                    MemberState::Leaving if self.has_left_all_shards(node) => {
                        MembershipChange::Forget(node)
                    }
                    _ => continue,
                };
                // Whatever comes of it, the next round looks again.
                let _ = self
                    .change_members(change, Instant::now() + Duration::from_secs(2))
                    .await;
            }
        }
    }

    /// Whether `node` has left every shard, and only follows the catalog.
    fn has_left_all_shards(&self, node: NodeId) -> bool {
        self.layout
            .groups()
            .zip(&self.groups)
            .all(|(shard, group)| {
                let conf = group.conf.borrow();
                let may_stay =
                    |replica| shard == ShardId::CATALOG && conf.learners.contains(&replica);
                conf.index > 0 && conf.on(node).is_none_or(may_stay)
            })
    }
}
