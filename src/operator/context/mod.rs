//! What every operator's command is given, and the checks of what it says.

pub mod actions;
pub mod naming;
pub mod paging;

use std::cell::Cell;
use std::sync::Arc;

use eppcluster_registry::job::{CatalogChange, Job};
use eppcluster_registry::model::reply::{Outcome, Reply};

use crate::backend::Backend;
use crate::net::password::Passwords;

pub struct Operator {
    pub backend: Backend,
    pub passwords: Arc<Passwords>,
    /// How many svTRIDs this run of this node has given to operators.
    pub transactions: Cell<u64>,
}

impl Operator {
    /// Returns only when every node acts on the change, or has stopped serving.
    pub async fn change(&self, change: CatalogChange) -> Outcome {
        let job = Job::Catalog(change);
        let reply: Reply = self.backend.dispatch(&job).await?;
        // Secrets and hashes print as nothing.
        tracing::info!(?job, "an operator changed the catalog");
        self.backend.dispatcher.node.publish_catalog().await;
        Ok(reply)
    }
}
