//! The cluster version: what all of a cluster's nodes are sure to understand.

use std::fmt;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

/// It only ever rises, and only when an operator says so. It decides which format is written, on
/// disk and between nodes, and which features are on. A release reads every earlier format.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct Version(#[n(0)] pub u8);

impl Version {
    /// That of release 0.1.
    pub const ONE: Self = Self(1);
    pub const TWO: Self = Self(2);
    /// The newest that this release supports.
    pub const LATEST: Self = Self::TWO;
}

/// Whatever names no version is from before there were any.
impl Default for Version {
    fn default() -> Self {
        Self::ONE
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
