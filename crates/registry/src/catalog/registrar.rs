//! Registrars: who may connect, with what, from where and how much.

use std::collections::BTreeSet;
use std::fmt;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::str::FromStr;

use ipnet::IpNet;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::fingerprint::Fingerprint;
use crate::types::id::RegistrarId;
use crate::types::refusal::{Reason, Refusal};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registrar {
    pub id: RegistrarId,
    pub certificates: BTreeSet<Fingerprint>,
    /// Empty allows any address.
    pub allowed_addresses: BTreeSet<IpNet>,
    pub suspended: bool,
    /// Logged-in sessions across the cluster.
    pub max_connections: u32,
    /// Commands a second on each node; 0 is no limit.
    pub rate_limit: u32,
    #[serde(default)]
    pub contact_dialect: Dialect,
    pub launch_dialect: Dialect,
    /// Its number at IANA, by which reports to the Trademark Clearinghouse name it.
    pub iana_id: Option<u32>,
    /// For RDAP and escrow.
    pub name: Option<String>,
}

impl Registrar {
    pub fn new(id: RegistrarId) -> Self {
        Self {
            id,
            certificates: BTreeSet::new(),
            allowed_addresses: BTreeSet::new(),
            suspended: false,
            max_connections: 100,
            rate_limit: 1000,
            contact_dialect: Dialect::Rfc,
            launch_dialect: Dialect::Rfc,
            iana_id: None,
            name: None,
        }
    }

    pub fn admits(&self, certificate: &Fingerprint, address: IpAddr) -> Result<(), Barred> {
        let (allowed, address) = (&self.allowed_addresses, address.to_canonical());
        if !self.certificates.contains(certificate) {
            return Err(Barred::Certificate);
        }
        if !allowed.is_empty() && !allowed.iter().any(|network| network.contains(&address)) {
            return Err(Barred::Address);
        }
        if self.suspended {
            return Err(Barred::Suspended);
        }
        Ok(())
    }
}

/// Which syntax a registrar is answered in, where a draft and an RFC share a namespace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    #[default]
    Rfc,
    Draft,
}

impl Dialect {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Rfc => "rfc",
            Self::Draft => "draft",
        }
    }
}

impl FromStr for Dialect {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut dialects = [Self::Rfc, Self::Draft].into_iter();
        let dialect = dialects.find(|own| own.as_str().eq_ignore_ascii_case(text));
        dialect.ok_or("expected rfc or draft")
    }
}

/// Why a connection may not act as a registrar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Barred {
    #[error("the certificate is not the registrar's")]
    Certificate,
    #[error("the address is not among the registrar's allowed addresses")]
    Address,
    #[error("the registrar is suspended")]
    Suspended,
}

/// An Argon2 hash as a PHC string.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct PasswordHash(#[n(0)] pub String);

impl fmt::Debug for PasswordHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PasswordHash(..)")
    }
}

/// The part of a registrar that it changes itself. It lives on a shard, not in the catalog,
/// so that a new password need not wait for every node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Account {
    #[n(0)]
    pub password: PasswordHash,
}

pub(crate) fn unknown(id: &RegistrarId) -> Refusal {
    Reason::NotFound.because(format!("registrar {id}"))
}

/// Of a password, in characters. One of more than 16 travels in the login security extension
/// (RFC 8807).
pub const PASSWORD_LENGTH: RangeInclusive<usize> = 6..=128;
/// What a `<login>` has in place of a password that is in that extension.
pub const PASSWORD_PLACEHOLDER: &str = "[LOGIN-SECURITY]";
pub const PLACEHOLDER_IS_RESERVED: &str = "RFC 8807 keeps this value from being a password";
