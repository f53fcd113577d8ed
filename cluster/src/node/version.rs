//! The cluster's version: learning it, raising it, and standing aside when the node cannot follow.
//!
//! An upgrade is a change of the topology. A node also learns of it from any peer that knows, as
//! every message names its sender's version. So the mark in the data folder always comes before the
//! first byte of a new format, and an older release is never started on data that it cannot read.

use crate::lock::lock;
use std::rc::Rc;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use eppcluster_keyspace::{ShardId, Version};
use tokio::time::Instant;

use super::{Node, Unavailable};
use crate::format::encoding;
use crate::format::id::NodeId;
use crate::message::{Versions, Work};
use crate::topology::{Reading, Upgrade, agree};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UpgradeError {
    #[error(
        "node {node} runs release {release}, which supports only version {supported}: upgrade it first"
    )]
    Old {
        node: NodeId,
        release: String,
        supported: Version,
    },
    #[error("node {0} does not answer, so its release is unknown: start it, or remove it")]
    Silent(NodeId),
    #[error(
        "no majority of the nodes' clocks agree on the time, which version 2 needs: put them right"
    )]
    Clocks,
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
}

/// What keeps this node from understanding the cluster.
#[derive(Default)]
pub struct Incompatibility {
    /// It lasts until another release is run.
    version: Reason,
    /// It lasts until the catalog changes.
    catalog: Reason,
}

#[derive(Default)]
struct Reason {
    text: Mutex<Option<String>>,
    /// Spares every step of Raft the lock.
    is_given: AtomicBool,
}

impl Node {
    /// The cluster's, as far as this node knows it.
    pub fn version(&self) -> Version {
        self.env.disk.version()
    }

    pub fn versions(&self) -> Versions {
        Versions {
            cluster: self.version(),
            supported: Version::LATEST,
        }
    }

    /// Why this node cannot understand the cluster, if it cannot. It then leads nothing.
    pub fn incompatibility(&self) -> Option<String> {
        let Incompatibility { version, catalog } = &self.shared.incompatibility;
        [version, catalog]
            .iter()
            .find_map(|reason| lock(&reason.text).clone())
    }

    pub(super) fn is_compatible(&self) -> bool {
        let Incompatibility { version, catalog } = &self.shared.incompatibility;
        !version.is_given.load(Ordering::SeqCst) && !catalog.is_given.load(Ordering::SeqCst)
    }

    pub(crate) fn learn_version(&self, version: Version) {
        if version > Version::LATEST {
            let why = format!(
                "the cluster is at version {version}, and this release supports up to {}; run a newer release",
                Version::LATEST
            );
            self.note_incompatibility(&self.shared.incompatibility.version, Some(why));
        } else if version > self.version() {
            tracing::info!(%version, "the cluster has been upgraded");
            self.env.disk.raise_version(version);
            self.save_note(lock(&self.shared.note));
        }
    }

    pub(super) fn note_catalog_read(&self, read: Result<(), String>) {
        let why = read
            .err()
            .map(|why| format!("it cannot read the catalog ({why})"));
        self.note_incompatibility(&self.shared.incompatibility.catalog, why);
    }

    fn note_incompatibility(&self, place: &Reason, why: Option<String>) {
        place.is_given.store(why.is_some(), Ordering::SeqCst);
        if std::mem::replace(&mut *lock(&place.text), why.clone()) == why {
            return;
        }
        if let Some(why) = why {
            tracing::error!("this node serves nothing and leads nothing, as {why}");
        }
        // The other threads look on their next tick.
        self.own_groups().for_each(|shard| self.wake(shard));
    }

    /// Raises the cluster's version to this release's latest, if every member supports that. It
    /// fails with each member that does not, and returns once every node acts on the new version.
    pub async fn upgrade(self: &Rc<Self>, deadline: Instant) -> Result<(), Vec<UpgradeError>> {
        let failed = |error: Unavailable| vec![error.into()];
        self.lease(deadline).await.map_err(failed)?;
        if self.topology().version < Version::LATEST {
            let upgrade = Upgrade {
                to: Version::LATEST,
                checked: self.check_members().await?,
            };
            let reply = self
                .run_once(ShardId::CATALOG, Work::Upgrade(upgrade), deadline)
                .await
                .map_err(failed)?;
            let outcome: Result<(), NodeId> =
                encoding::decode(&reply).ok_or_else(|| failed(Unavailable::Unknown))?;
            outcome.map_err(|new| vec![UpgradeError::Silent(new)])?;
        }
        self.publish_catalog().await;
        Ok(())
    }

    async fn check_members(self: &Rc<Self>) -> Result<Vec<NodeId>, Vec<UpgradeError>> {
        let (mut checked, mut errors) = (Vec::new(), Vec::new());
        let (voters, mut clocks) = (self.catalog_voters(), Vec::new());
        for (node, report) in self.reports().await {
            match report {
                None => errors.push(UpgradeError::Silent(node)),
                Some(report) if report.versions.supported < Version::LATEST => {
                    errors.push(UpgradeError::Old {
                        node,
                        release: report.version,
                        supported: report.versions.supported,
                    });
                }
                Some(report) => {
                    checked.push(node);
                    let wall = report.wall_millis.filter(|_| voters.contains(&node));
                    clocks.extend(wall.map(|wall| Reading {
                        wall,
                        kept: None,
                        round_trip: 0,
                    }));
                }
            }
        }
        // Or the cluster would stop serving, with no way back.
        if errors.is_empty()
            && agree(&clocks, voters.len(), None, self.options.not_before).is_none()
        {
            errors.push(UpgradeError::Clocks);
        }
        if errors.is_empty() {
            Ok(checked)
        } else {
            Err(errors)
        }
    }
}
