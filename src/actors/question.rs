//! What one node asks of all the others, about their own state and not a shard's.

use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_store::{Node, NodeId};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Question {
    /// How many sessions the registrar has, as four bytes.
    #[n(0)]
    Sessions(#[n(0)] RegistrarId),
    /// Whatever was given to [`super::RegistryService::offer_vitals`].
    #[n(1)]
    Vitals,
}

impl Question {
    /// The answers of the nodes that gave one in time. That of a node with nothing to say is empty.
    pub async fn put(&self, node: &Rc<Node>, patience: Duration) -> Vec<(NodeId, Bytes)> {
        let question = encoding::encode(node.version(), self).unwrap_or_default();
        node.survey(question, patience).await
    }
}

#[cfg(test)]
mod tests {
    use eppcluster_keyspace::golden::Golden;

    use super::*;

    #[test]
    fn no_question_has_changed() {
        let mut golden = Golden::open(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/src/actors/golden.tsv"
        ));
        golden.pin_type::<Question>("Question");
        golden.finish(&[]);
    }
}
