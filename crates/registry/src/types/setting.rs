//! The error for a setting that cannot be.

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
