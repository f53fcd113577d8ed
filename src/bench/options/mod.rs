//! What a run can be asked for: which workloads, which names, and at what pace.

mod alarm;
pub mod names;
pub mod schedule;

use clap::ValueEnum;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Workload {
    /// Register a new domain with three contacts and two name servers
    Create,
    /// Check one name, as often registered as free
    Check,
    /// Read a domain of the stock
    Info,
    /// Change the authInfo of a domain of the stock
    Update,
    /// Create a contact, then a domain with it as registrant
    Register,
    /// A registry's day: checks, infos, creates, updates, polls, renews and deletes
    Mixed,
    /// Race every connection for the same names, and check that each has one winner
    DropCatch,
    /// Apply for a name with a signed mark
    Sunrise,
}

impl Workload {
    pub const USUAL: [Self; 3] = [Self::Create, Self::Check, Self::Info];

    pub fn name(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Check => "check",
            Self::Info => "info",
            Self::Update => "update",
            Self::Register => "register",
            Self::Mixed => "mixed",
            Self::DropCatch => "drop-catch",
            Self::Sunrise => "sunrise",
        }
    }

    pub fn needs_stock(self) -> bool {
        matches!(self, Self::Check | Self::Info | Self::Update | Self::Mixed)
    }

    /// Whether its connections are spread over the accounts.
    pub fn has_rivals(self) -> bool {
        self == Self::DropCatch
    }
}

/// What one turn did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verb {
    Check,
    Info,
    Create,
    Register,
    Update,
    Poll,
    Renew,
    Delete,
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Self::Check => "check",
            Self::Info => "info",
            Self::Create => "create",
            Self::Register => "register",
            Self::Update => "update",
            Self::Poll => "poll",
            Self::Renew => "renew",
            Self::Delete => "delete",
        }
    }
}
