//! The policy for what has no zone. `config/policy.toml` describes each key.

use std::collections::BTreeSet;

use eppcluster_keyspace::Version;
use serde::{Deserialize, Serialize};

use super::auth_info::AuthInfoPolicy;
use super::review::ReviewedAction;
use crate::types::service::Service;
use crate::types::setting::{BadSetting, require};
use crate::types::time::Wait;

/// Policy for contacts, hosts and ROIDs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ClusterPolicy {
    /// The repository identifier that ends each new ROID.
    pub roid_suffix: String,
    /// Of every price and account (ISO 4217).
    pub currency: String,
    /// Whether sponsors can read authInfo back, which RFC 9154 forbids.
    pub recoverable_auth_info: bool,
    /// What the greeting does not offer.
    pub leave_out: BTreeSet<Service>,
    pub contacts: ContactPolicy,
    pub hosts: HostPolicy,
    pub change_requests: ChangeRequestPolicy,
    /// No setting: it is filled in as the catalog is read, for the greeting's sake.
    #[serde(skip, default = "latest")]
    pub cluster_version: Version,
}

fn latest() -> Version {
    Version::LATEST
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ChangeRequestPolicy {
    pub need_approval: bool,
}

impl Default for ClusterPolicy {
    fn default() -> Self {
        Self {
            roid_suffix: "EPPC".to_owned(),
            currency: "USD".to_owned(),
            recoverable_auth_info: false,
            leave_out: BTreeSet::new(),
            contacts: ContactPolicy::default(),
            hosts: HostPolicy::default(),
            change_requests: ChangeRequestPolicy::default(),
            cluster_version: latest(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ContactPolicy {
    pub approve_transfer_after: Wait,
    pub review: BTreeSet<ReviewedAction>,
    pub auth_info: AuthInfoPolicy,
}

impl Default for ContactPolicy {
    fn default() -> Self {
        Self {
            approve_transfer_after: Wait::days(5),
            review: BTreeSet::new(),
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
    pub review: BTreeSet<ReviewedAction>,
}

impl Default for HostPolicy {
    fn default() -> Self {
        Self {
            max_addresses: 13,
            external_addresses: false,
            review: BTreeSet::new(),
        }
    }
}

impl ClusterPolicy {
    pub fn offers(&self, service: Service) -> bool {
        !(self.leave_out.contains(&service)
            || service.since() > self.cluster_version
            || service == Service::SecureAuthInfo && self.recoverable_auth_info)
    }

    pub fn validate(&self) -> Result<(), BadSetting> {
        require(
            self.currency.len() == 3 && self.currency.bytes().all(|b| b.is_ascii_uppercase()),
            "currency",
            "must be three capital letters, such as EUR",
        )?;
        require(
            self.offers(Service::Domain) && self.offers(Service::Host),
            "leave_out",
            "cannot have domain or host",
        )?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_service_is_not_offered_before_the_version_that_it_came_with() {
        let at = |cluster_version| ClusterPolicy {
            cluster_version,
            ..ClusterPolicy::default()
        };
        let since = Service::Fee.since();
        assert!(at(since).offers(Service::Fee));
        assert!(!at(Version(since.0 - 1)).offers(Service::Fee));
    }
}
