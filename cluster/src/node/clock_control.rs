//! What an operator can do about the time: follow a jump of the clocks, and bring back a shard that
//! is in the future.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::{ShardId, Version};
use futures_util::future::join_all;
use tokio::time::Instant;

use super::{Node, Unavailable};
use crate::message::{Response, ToLeader, Work};
use crate::topology::{ClockChange, Reading, agree};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ClockError {
    #[error("at version 1 each node goes by its own clock")]
    NeedsUpgrade,
    #[error("the clocks have not jumped, so there is nothing to accept")]
    NoJump,
    #[error("no majority of the nodes' clocks agree on the time, so it stays as it is")]
    NoMajority,
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
}

impl Node {
    /// Makes the time that most clocks have jumped to the cluster's. Returns once no node acts on
    /// the old one.
    pub async fn accept_jump(self: &Rc<Self>, deadline: Instant) -> Result<(), ClockError> {
        self.require_cluster_time(deadline).await?;
        let state = self.topology().clock;
        state.hold.ok_or(ClockError::NoJump)?;
        // The nodes are about to forget their time, and could serve nothing without a new one.
        let (clocks, voters) = self.read_clocks(state.epoch).await;
        let afresh = Vec::from_iter(
            clocks
                .into_iter()
                .map(|(_, it)| Reading { kept: None, ..it }),
        );
        agree(&afresh, voters, None, self.options.not_before).ok_or(ClockError::NoMajority)?;

        let work = Work::Clock(ClockChange::Accept(state.epoch));
        self.run_once(ShardId::CATALOG, work, deadline).await?;
        self.publish_catalog().await;
        Ok(())
    }

    /// Sets every shard whose time is ahead of the cluster's back to that. Returns those, with how
    /// far each went. It does no harm to repeat.
    pub async fn rewind_shards(
        self: &Rc<Self>,
        deadline: Instant,
    ) -> Result<Vec<(ShardId, Duration)>, ClockError> {
        self.require_cluster_time(deadline).await?;
        let rewind = async |shard| match self.ask_leader(shard, deadline, || ToLeader::Rewind).await
        {
            Some(Response::Rewound(millis)) => Ok((shard, Duration::from_millis(millis))),
            _ => Err(Unavailable::Unknown),
        };
        let rewound = join_all(self.layout.groups().map(rewind)).await;
        let mut rewound = rewound.into_iter().collect::<Result<Vec<_>, _>>()?;
        rewound.retain(|(_, by)| !by.is_zero());
        Ok(rewound)
    }

    async fn require_cluster_time(self: &Rc<Self>, deadline: Instant) -> Result<(), ClockError> {
        self.lease(deadline).await?;
        if self.topology().version == Version::ONE {
            return Err(ClockError::NeedsUpgrade);
        }
        Ok(())
    }
}
