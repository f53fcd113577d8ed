//! Policy as operators write it in TOML: one file a zone, and one for what has no zone.

mod cluster;
mod zone;

use serde::{Deserialize, Serialize};

pub use cluster::ClusterPolicy;
pub use zone::{DnssecInterface, DnssecPolicy, LifeCyclePolicy, Presence, ZonePolicy};

/// A setting that cannot be, by its key.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {reason}")]
pub struct BadSetting {
    pub key: &'static str,
    pub reason: &'static str,
}

pub fn require(holds: bool, key: &'static str, reason: &'static str) -> Result<(), BadSetting> {
    holds.then_some(()).ok_or(BadSetting { key, reason })
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AuthInfoPolicy {
    pub min_length: u8,
    /// The strength rule of RFC 9154 section 5.2; 0 turns it off.
    pub min_entropy_bits: u8,
}

impl Default for AuthInfoPolicy {
    fn default() -> Self {
        Self {
            min_length: 6,
            min_entropy_bits: 0,
        }
    }
}
