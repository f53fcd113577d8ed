//! The cluster's time, which no one wall clock decides.
//!
//! The catalog's leader asks its voters what their clocks say, and works out the time that a
//! majority agrees on. Each node gets that with its lease, and keeps it by its boot clock until the
//! next. At version 1 each node goes by its own wall clock.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::{ShardId, Version};
use futures_util::future::join_all;
use tokio::time::Instant;

use super::Node;
use crate::format::id::NodeId;
use crate::message::{ClusterTime, Request, Response, Work};
use crate::topology::{ClockChange, ClockHold, Reading, agree};

const CHECK_EVERY: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
pub struct ClusterClock {
    /// The epoch, and the cluster's time less the boot clock.
    kept: Cell<Option<(u32, i64)>>,
    /// The term in which this node, as the catalog's leader, last checked it against the voters.
    checked_in: Cell<Option<u64>>,
    /// The catalog's leader had no time to give, when it was last asked.
    was_refused: Cell<bool>,
}

impl ClusterClock {
    pub fn follow(&self, main: &Self) {
        self.kept.set(main.kept.get());
        self.was_refused.set(main.was_refused.get());
    }
}

impl Node {
    /// Milliseconds since 1970. A node that has a lease has this too.
    pub fn time(&self) -> Option<i64> {
        match self.kept_time() {
            Some(time) => Some(time.unix_millis),
            // Only a lease of version 1 comes with no time.
            None => self.has_lease().then(|| self.env.clock.unix_millis()),
        }
    }

    pub(super) fn kept_time(&self) -> Option<ClusterTime> {
        let (epoch, offset) = self.clock.kept.get()?;
        Some(ClusterTime {
            epoch,
            unix_millis: self.env.clock.boot_millis().saturating_add(offset),
        })
    }

    /// How far the wall clock is ahead of the cluster's time.
    pub(super) fn clock_offset(&self) -> Option<i64> {
        Some(
            self.env
                .clock
                .unix_millis()
                .saturating_sub(self.kept_time()?.unix_millis),
        )
    }

    pub(super) fn lacks_time(&self) -> bool {
        self.clock.was_refused.get() && !self.has_lease()
    }

    pub(super) fn note_refusal_of_time(&self, was_refused: bool) {
        if self.clock.was_refused.replace(was_refused) != was_refused {
            self.share_catalog();
        }
    }

    /// Whether there was one to forget.
    pub(super) fn forget_time_before(&self, epoch: u32) -> bool {
        let is_stale = self.clock.kept.get().is_some_and(|(own, _)| own < epoch);
        if is_stale {
            self.clock.kept.take();
            self.clock.checked_in.take();
        }
        is_stale
    }

    /// Takes the time that came with a lease, which was read at some instant of `round_trip`. False
    /// if the lease is of no use, as it is from before an upgrade or an accepted jump.
    pub(super) fn adopt_time(
        &self,
        time: Option<ClusterTime>,
        round_trip: RangeInclusive<i64>,
    ) -> bool {
        match time {
            Some(ClusterTime { epoch, unix_millis }) if epoch == self.topology().clock.epoch => {
                let [earliest, latest] = [round_trip.end(), round_trip.start()]
                    .map(|at| unix_millis.saturating_sub(*at));
                let own = self.clock.kept.get().map_or(earliest, |(_, own)| own);
                self.clock
                    .kept
                    .set(Some((epoch, own.min(latest).max(earliest))));
            }
            None if self.version() == Version::ONE => {}
            _ => return false,
        }
        let now = self
            .kept_time()
            .map_or_else(|| self.env.clock.unix_millis(), |time| time.unix_millis);
        self.service().inspect(|service| service.time_checked(now));
        true
    }

    pub(super) fn grant_lease(&self, term: u64, index: u64) -> Response {
        match self.kept_time() {
            _ if self.version() == Version::ONE => Response::Index(index),
            Some(time) if self.clock.checked_in.get() == Some(term) => Response::Lease(index, time),
            _ => Response::No,
        }
    }

    /// The catalog's leader checks the time as soon as it leads, and then once a second.
    pub(super) async fn keep_time(self: Rc<Self>) {
        let (mut checked, mut has_complained) = (Instant::now(), false);
        loop {
            self.changed.notified().await;
            let Some(term) = self.leader(ShardId::CATALOG).map(|leader| leader.term()) else {
                continue;
            };
            let is_fresh =
                self.clock.checked_in.get() == Some(term) && checked.elapsed() < CHECK_EVERY;
            if is_fresh || self.version() == Version::ONE {
                continue;
            }
            checked = Instant::now();

            let state = self.topology().clock;
            let (clocks, voters) = self.read_clocks(state.epoch).await;
            let readings = Vec::from_iter(clocks.iter().map(|(_, reading)| *reading));
            match agree(&readings, voters, state.hold, self.options.not_before) {
                Some((time, hold)) if state == self.topology().clock => {
                    has_complained = false;
                    self.clock
                        .kept
                        .set(Some((state.epoch, time - self.env.clock.boot_millis())));
                    self.clock.checked_in.set(Some(term));
                    if hold != state.hold {
                        self.record_hold(state.epoch, hold).await;
                    }
                }
                None if 2 * readings.len() > voters
                    && !std::mem::replace(&mut has_complained, true) =>
                {
                    let seconds =
                        Vec::from_iter(clocks.iter().map(|(node, it)| (node.0, it.wall / 1000)));
                    tracing::error!(
                        ?seconds,
                        "the cluster serves nothing until a majority of its clocks agree, on a time after this node's certificate was issued"
                    );
                }
                _ => {}
            }
        }
    }

    pub(super) fn catalog_voters(&self) -> Vec<NodeId> {
        let voters = self.peek_replica(ShardId::CATALOG, |replica| {
            replica.machine.borrow().applied.conf.voters.clone()
        });
        voters
            .into_iter()
            .flatten()
            .map(|voter| voter.node())
            .collect()
    }

    /// The clocks of the catalog's voters that answer, this node's first, and how many voters
    /// there are.
    pub(super) async fn read_clocks(
        self: &Rc<Self>,
        epoch: u32,
    ) -> (Vec<(NodeId, Reading)>, usize) {
        let voters = self.catalog_voters();
        let (clock, expires) = (&self.env.clock, Instant::now() + PATIENCE);
        let asked = clock.boot_millis();
        let ask = async |node: NodeId| match self.ask(node, Request::Clock, expires).await? {
            Response::Clock(wall, kept) => Some((node, wall, kept, clock.boot_millis())),
            _ => None,
        };
        let others = voters
            .iter()
            .copied()
            .filter(|node| *node != self.id && self.hears(*node));
        let answers = join_all(others.map(ask)).await;

        let now = clock.boot_millis();
        let own = voters
            .contains(&self.id)
            .then(|| (self.id, clock.unix_millis(), self.kept_time(), now));
        let reading = |(node, wall, kept, received): (NodeId, i64, Option<ClusterTime>, i64)| {
            let kept = kept.filter(|kept| kept.epoch == epoch);
            let reading = Reading {
                wall: wall.saturating_add(now - received),
                kept: kept.map(|kept| kept.unix_millis.saturating_add(now - received)),
                round_trip: if node == self.id { 0 } else { received - asked },
            };
            (node, reading)
        };
        (
            own.into_iter()
                .chain(answers.into_iter().flatten())
                .map(reading)
                .collect(),
            voters.len(),
        )
    }

    /// If this fails, the next check finds the same.
    async fn record_hold(self: &Rc<Self>, epoch: u32, hold: Option<ClockHold>) {
        if self.topology().version == Version::ONE {
            return;
        }
        match hold {
            Some(ClockHold { jump, .. }) => tracing::error!(
                seconds = jump / 1000,
                "most clocks have jumped, and the cluster carries on from its old time; put them right, or run `eppcluster clock accept`"
            ),
            None => tracing::info!("most clocks agree with the cluster's time again"),
        }
        let work = Work::Clock(ClockChange::Hold(epoch, hold));
        let _ = self
            .run_once(ShardId::CATALOG, work, Instant::now() + PATIENCE)
            .await;
    }
}
