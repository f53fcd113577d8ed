//! Policy as operators write it in TOML: one file a zone, and one for what has no zone.

use serde::{Deserialize, Serialize};

use super::name::ZoneName;
use super::time::Wait;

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
#[serde(deny_unknown_fields)]
pub struct ZonePolicy {
    pub name: ZoneName,
    #[serde(default)]
    pub domains: DomainPolicy,
    #[serde(default)]
    pub transfers: TransferPolicy,
    #[serde(default)]
    pub auth_info: AuthInfoPolicy,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DomainPolicy {
    pub min_label_length: u8,
    pub default_years: u8,
    /// The longest period, and how far ahead a domain may expire.
    pub max_years: u8,
    pub max_name_servers: u8,
}

impl Default for DomainPolicy {
    fn default() -> Self {
        Self {
            min_label_length: 1,
            default_years: 1,
            max_years: 10,
            max_name_servers: 13,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TransferPolicy {
    pub approve_after: Wait,
    pub lock_after_create: Wait,
    pub lock_after_transfer: Wait,
}

impl Default for TransferPolicy {
    fn default() -> Self {
        Self {
            approve_after: Wait::days(5),
            lock_after_create: Wait::days(60),
            lock_after_transfer: Wait::days(60),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AuthInfoPolicy {
    pub min_length: u8,
}

impl Default for AuthInfoPolicy {
    fn default() -> Self {
        Self { min_length: 6 }
    }
}

impl ZonePolicy {
    pub fn new(name: ZoneName) -> Self {
        Self {
            name,
            domains: DomainPolicy::default(),
            transfers: TransferPolicy::default(),
            auth_info: AuthInfoPolicy::default(),
        }
    }

    pub fn validate(&self) -> Result<(), BadSetting> {
        let domains = &self.domains;
        require(
            (1..=63).contains(&domains.min_label_length),
            "domains.min_label_length",
            "must be from 1 to 63",
        )?;
        require(
            (1..=10).contains(&domains.max_years),
            "domains.max_years",
            "must be from 1 to 10",
        )?;
        require(
            (1..=domains.max_years).contains(&domains.default_years),
            "domains.default_years",
            "must be from 1 to domains.max_years",
        )?;
        require(
            (1..=50).contains(&domains.max_name_servers),
            "domains.max_name_servers",
            "must be from 1 to 50",
        )?;
        require(
            self.transfers.approve_after > Wait::seconds(0),
            "transfers.approve_after",
            "must be longer than zero",
        )
    }
}

/// Policy for contacts, hosts and ROIDs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ClusterPolicy {
    /// The repository identifier that ends each new ROID.
    pub roid_suffix: String,
    pub contacts: ContactPolicy,
    pub hosts: HostPolicy,
}

impl Default for ClusterPolicy {
    fn default() -> Self {
        Self {
            roid_suffix: "EPPC".to_owned(),
            contacts: ContactPolicy::default(),
            hosts: HostPolicy::default(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ContactPolicy {
    pub approve_transfer_after: Wait,
    pub auth_info: AuthInfoPolicy,
}

impl Default for ContactPolicy {
    fn default() -> Self {
        Self {
            approve_transfer_after: Wait::days(5),
            auth_info: AuthInfoPolicy::default(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HostPolicy {
    pub max_addresses: u8,
    /// Whether an external host may carry addresses, which no zone here would publish.
    pub external_addresses: bool,
}

impl Default for HostPolicy {
    fn default() -> Self {
        Self {
            max_addresses: 13,
            external_addresses: false,
        }
    }
}

impl ClusterPolicy {
    pub fn validate(&self) -> Result<(), BadSetting> {
        let suffix = &self.roid_suffix;
        require(
            (1..=8).contains(&suffix.len()) && suffix.bytes().all(|b| b.is_ascii_alphanumeric()),
            "roid_suffix",
            "must be 1 to 8 ASCII letters or digits",
        )?;
        require(
            (1..=50).contains(&self.hosts.max_addresses),
            "hosts.max_addresses",
            "must be from 1 to 50",
        )?;
        require(
            self.contacts.approve_transfer_after > Wait::seconds(0),
            "contacts.approve_transfer_after",
            "must be longer than zero",
        )
    }
}
