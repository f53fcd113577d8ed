//! What a zone's master file needs besides its domains.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ring::digest;
use serde::{Deserialize, Serialize};

use crate::types::encoding::format1;
use crate::types::name::{HostName, ZoneName, typed, within};
use crate::types::setting::{BadSetting, require};
use crate::types::time::Wait;

/// SHA-1, SHA-256 and SHA-384, by their numbers in DS records.
pub fn digest_algorithm(digest_type: u8) -> Option<&'static digest::Algorithm> {
    match digest_type {
        1 => Some(&digest::SHA1_FOR_LEGACY_USE_ONLY),
        2 => Some(&digest::SHA256),
        4 => Some(&digest::SHA384),
        _ => None,
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DnsPolicy {
    /// The zone's own. The first is the SOA's primary.
    pub name_servers: Vec<String>,
    /// Of those that lie within the zone.
    pub addresses: BTreeMap<String, Vec<IpAddr>>,
    /// An email address.
    pub hostmaster: Option<String>,
    pub ttl: Wait,
    pub ds_ttl: Wait,
    pub refresh: Wait,
    pub retry: Wait,
    pub expire: Wait,
    pub negative_ttl: Wait,
    /// Of the DS records that are made from keys.
    pub digest_type: u8,
    /// Whether a host may have an address that the internet cannot reach.
    #[serde(skip_serializing_if = "Option::is_none", with = "format1::lacking")]
    pub private_glue: Option<bool>,
    /// The same of the addresses that are kept for examples.
    #[serde(skip_serializing_if = "Option::is_none", with = "format1::lacking")]
    pub documentation_glue: Option<bool>,
}

impl Default for DnsPolicy {
    fn default() -> Self {
        Self {
            name_servers: Vec::new(),
            addresses: BTreeMap::new(),
            hostmaster: None,
            ttl: Wait::days(1),
            ds_ttl: Wait::seconds(3600),
            refresh: Wait::seconds(1800),
            retry: Wait::seconds(900),
            expire: Wait::days(14),
            negative_ttl: Wait::seconds(900),
            digest_type: 2,
            private_glue: None,
            documentation_glue: None,
        }
    }
}

impl DnsPolicy {
    /// Each with its addresses.
    pub fn servers(&self) -> Vec<(HostName, &[IpAddr])> {
        let addresses = |name: &HostName| {
            let own = self
                .addresses
                .iter()
                .find(|(key, _)| host(key).as_ref() == Some(name));
            own.map_or(&[][..], |(_, addresses)| addresses)
        };
        self.name_servers
            .iter()
            .filter_map(|text| host(text))
            .map(|name| (name.clone(), addresses(&name)))
            .collect()
    }

    /// As a DNS name, with no dot at the end (RFC 1035 section 8).
    pub fn mailbox(&self) -> Option<String> {
        let (user, domain) = self.hostmaster.as_ref()?.trim().split_once('@')?;
        let is_plain = (1..=63).contains(&user.len())
            && user
                .bytes()
                .all(|b| b.is_ascii_alphanumeric() || b".-_+".contains(&b));
        let domain =
            host(domain).filter(|domain| is_plain && domain.as_str().len() + user.len() < 253)?;
        Some(format!("{}.{domain}", user.replace('.', "\\.")))
    }

    pub fn validate(&self, zone: &ZoneName) -> Result<(), BadSetting> {
        let servers = self.servers();
        require(
            servers.len() == self.name_servers.len() && servers.len() <= 50,
            "dns.name_servers",
            "must be at most 50 host names",
        )?;
        let is_reachable = |(name, addresses): &(HostName, &[IpAddr])| {
            within(name.as_str(), zone.as_str()) != addresses.is_empty()
        };
        let with_addresses = servers
            .iter()
            .filter(|(_, addresses)| !addresses.is_empty())
            .count();
        require(
            servers.iter().all(is_reachable) && with_addresses == self.addresses.len(),
            "dns.addresses",
            "must have those of each name server within the zone, and of nothing else",
        )?;
        require(
            self.hostmaster.is_some() == self.mailbox().is_some(),
            "dns.hostmaster",
            "must be a plain email address",
        )?;
        require(
            digest_algorithm(self.digest_type).is_some(),
            "dns.digest_type",
            "must be 1, 2 or 4",
        )?;
        let times = [
            self.ttl,
            self.ds_ttl,
            self.refresh,
            self.retry,
            self.expire,
            self.negative_ttl,
        ];
        require(
            times.iter().all(|time| *time <= Wait::days(365)),
            "dns",
            "no time may be longer than 365d",
        )
    }
}

fn host(text: &str) -> Option<HostName> {
    typed(text.trim().trim_end_matches('.')).ok()
}
