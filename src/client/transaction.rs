//! clTRIDs that do not repeat: 96 random bits for the process, and a count within it.

use std::fmt;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

static PROCESS: LazyLock<u128> = LazyLock::new(|| rand::random::<u128>() >> 32);
static ISSUED: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TransactionId(u64);

impl TransactionId {
    pub fn fresh() -> Self {
        Self(ISSUED.fetch_add(1, Ordering::Relaxed))
    }

    /// Written as the last 16 characters, in hexadecimal. The rest is the same for every id.
    pub fn count(self) -> u64 {
        self.0
    }
}

impl fmt::Display for TransactionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:024x}-{:016x}", *PROCESS, self.0)
    }
}
