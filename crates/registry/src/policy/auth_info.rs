//! What policy asks of a new authInfo.

use serde::{Deserialize, Serialize};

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
