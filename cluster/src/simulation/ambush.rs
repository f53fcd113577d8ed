//! Tells the steps of two-phase commit by the messages that a coordinator sends.

use bytes::Bytes;
use eppcluster_keyspace::{Key, ShardId, Version};

use crate::format::encoding;
use crate::format::id::TransactionId;
use crate::format::record::SystemTable;
use crate::leader::Intent;
use crate::message::{Body, Control, Message, Request, Resolution, ToLeader};
use crate::replica::Effects;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CommitStep {
    Locking,
    Preparing,
    Deciding,
    Resolving,
    Forgetting,
}

impl CommitStep {
    pub const ALL: [Self; 5] = [
        Self::Locking,
        Self::Preparing,
        Self::Deciding,
        Self::Resolving,
        Self::Forgetting,
    ];

    pub(super) fn is_taken_by(self, message: &Message) -> bool {
        match &message.body {
            Body::Control(Control::Request(_, Request::Leader(_, _, request, _))) => matches!(
                (self, request),
                (Self::Locking, ToLeader::Lock { .. })
                    | (Self::Preparing, ToLeader::Prepare(..))
                    | (Self::Resolving, ToLeader::Resolve(_, Resolution::Commit))
            ),
            Body::Raft(_, message) => {
                let entries = message
                    .entries
                    .iter()
                    .filter_map(|entry| encoding::decode::<Effects>(&entry.data));
                let writes = entries.flat_map(|effects| effects.writes);
                writes
                    .filter(|(name, _)| name.starts_with(&SystemTable::Decision.name(&[])))
                    .any(|(_, value)| {
                        self == if value.is_some() {
                            Self::Deciding
                        } else {
                            Self::Forgetting
                        }
                    })
            }
            Body::Control(_) => false,
        }
    }
}

/// The record of an intent whose home does not exist, so that nothing ever resolves it.
pub fn stranded_intent(shard: ShardId) -> (Key, Bytes) {
    let transaction = TransactionId {
        home: ShardId(999),
        term: 1,
        number: 1,
    };
    let intent = Intent {
        transaction,
        locks: Vec::new(),
        writes: Default::default(),
        pushes: Vec::new(),
        turn: None,
    };
    (
        Key {
            shard,
            name: SystemTable::Intent.name(&transaction.to_bytes()),
        },
        encoding::encode(Version::LATEST, &intent),
    )
}
