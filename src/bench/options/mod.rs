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
    /// Read a host that one domain uses, or none
    HostInfo,
    /// Read a contact that one domain uses, or none
    ContactInfo,
    /// Change the authInfo of a domain of the stock
    Update,
    /// Create a contact, then a domain with it as registrant
    Register,
    /// Have two registrars request each other's domains
    Transfer,
    /// A registry's day: checks, infos, creates, updates, polls, renews, deletes and transfers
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
            Self::HostInfo => "host-info",
            Self::ContactInfo => "contact-info",
            Self::Transfer => "transfer",
            Self::Register => "register",
            Self::Mixed => "mixed",
            Self::DropCatch => "drop-catch",
            Self::Sunrise => "sunrise",
        }
    }

    pub fn needs_stock(self) -> bool {
        !matches!(
            self,
            Self::Create | Self::Register | Self::DropCatch | Self::Sunrise
        )
    }

    /// The most accounts that its connections are spread over.
    pub fn accounts(self) -> usize {
        match self {
            Self::DropCatch => usize::MAX,
            Self::Transfer => 2,
            _ => 1,
        }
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
    Transfer,
    Cancel,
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
            Self::Transfer => "transfer",
            Self::Cancel => "cancel",
        }
    }
}
