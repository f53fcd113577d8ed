//! What one node asks of all the others, about their own state and not a shard's.

use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_store::{Node, NodeId};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum Question {
    /// How many sessions the registrar has, as four bytes.
    Sessions(RegistrarId),
    /// Whatever was given to [`super::RegistryService::offer_vitals`].
    Vitals,
}

impl Question {
    /// The answers of the nodes that gave one in time. That of a node with nothing to say is empty.
    pub async fn put(&self, node: &Rc<Node>, patience: Duration) -> Vec<(NodeId, Bytes)> {
        let question = encoding::compact(self).unwrap_or_default();
        node.survey(question, patience).await
    }
}
