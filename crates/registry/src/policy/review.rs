//! The actions that policy can have wait for an offline review (RFC 5731 section 3.3).

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::status::Status;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum ReviewedAction {
    #[n(0)]
    Create,
    #[n(1)]
    Update,
    #[n(2)]
    Delete,
}

impl ReviewedAction {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
        }
    }

    pub fn status(self) -> Status {
        match self {
            Self::Create => Status::PendingCreate,
            Self::Update => Status::PendingUpdate,
            Self::Delete => Status::PendingDelete,
        }
    }
}
