//! Registrars: who may connect, with what, from where and how much.

use std::collections::BTreeSet;
use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use eppcluster_store::Access;
use ipnet::IpNet;
use serde::{Deserialize, Serialize};

pub use super::fingerprint::Fingerprint;
use super::id::{RegistrarId, token};
use super::keys;
use super::records::{Records, Stop};
use super::refusal::{Reason, Refusal};
use super::reply::Reply;

const MAX_CERTIFICATES: usize = 32;
const MAX_NETWORKS: usize = 256;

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

/// An Argon2 hash as a PHC string.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PasswordHash(pub String);

impl fmt::Debug for PasswordHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PasswordHash(..)")
    }
}

/// The part of a registrar that it changes itself. It lives on a shard, not in the catalog,
/// so that a new password need not wait for every node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Account {
    pub password: PasswordHash,
}

/// What an operator changes of a registrar. What is absent stays.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RegistrarChange {
    pub add_certificates: Vec<Fingerprint>,
    pub remove_certificates: Vec<Fingerprint>,
    pub allowed_addresses: Option<BTreeSet<IpNet>>,
    pub suspended: Option<bool>,
    pub max_connections: Option<u32>,
    pub rate_limit: Option<u32>,
    pub contact_dialect: Option<Dialect>,
    pub launch_dialect: Option<Dialect>,
    pub name: Option<String>,
    pub iana_id: Option<u32>,
}

impl RegistrarChange {
    fn apply(&self, registrar: &mut Registrar) -> Result<(), Stop> {
        for certificate in &self.remove_certificates {
            if !registrar.certificates.remove(certificate) {
                return Err(Reason::NotPresent.because(certificate).into());
            }
        }
        registrar.certificates.extend(&self.add_certificates);
        if let Some(allowed) = &self.allowed_addresses {
            registrar.allowed_addresses = allowed.iter().map(IpNet::trunc).collect();
        }
        registrar.suspended = self.suspended.unwrap_or(registrar.suspended);
        registrar.max_connections = self.max_connections.unwrap_or(registrar.max_connections);
        registrar.rate_limit = self.rate_limit.unwrap_or(registrar.rate_limit);
        registrar.contact_dialect = self.contact_dialect.unwrap_or(registrar.contact_dialect);
        registrar.launch_dialect = self.launch_dialect.unwrap_or(registrar.launch_dialect);
        if let Some(name) = &self.name {
            registrar.name = Some(
                token(name.trim(), 1..=255)
                    .map_err(|error| Reason::BadValue.because(format!("name: {error}")))?,
            );
        }
        registrar.iana_id = self.iana_id.or(registrar.iana_id);
        if registrar.certificates.len() > MAX_CERTIFICATES
            || registrar.allowed_addresses.len() > MAX_NETWORKS
        {
            let limits = format!("{MAX_CERTIFICATES} certificates and {MAX_NETWORKS} networks");
            return Err(Reason::TooMany.because(limits).into());
        }
        Ok(())
    }
}

pub fn add(
    records: &mut Records,
    id: &RegistrarId,
    password: &PasswordHash,
    change: &RegistrarChange,
) -> Result<Reply, Stop> {
    let key = keys::registrar(id);
    if records.get::<Registrar>(&key, Access::Exclusive)?.is_some() {
        return Err(Reason::Exists.because(format!("registrar {id}")).into());
    }
    let mut registrar = Registrar::new(id.clone());
    change.apply(&mut registrar)?;
    records.put_in_catalog(key, &registrar)?;
    let account = records.keys().account(id);
    records.get::<Account>(&account, Access::Exclusive)?;
    let password = password.clone();
    records.put(account, &Account { password })?;
    Ok(Reply::Done)
}

pub fn change(
    records: &mut Records,
    id: &RegistrarId,
    change: &RegistrarChange,
) -> Result<Reply, Stop> {
    let key = keys::registrar(id);
    let registrar = records.get(&key, Access::Exclusive)?;
    let mut registrar = registrar.ok_or_else(|| unknown(id))?;
    change.apply(&mut registrar)?;
    records.put_in_catalog(key, &registrar)?;
    Ok(Reply::Done)
}

pub fn password(records: &mut Records, id: &RegistrarId) -> Result<Reply, Stop> {
    let account: Option<Account> = records.get(&records.keys().account(id), Access::Peek)?;
    Ok(Reply::Password(
        account.ok_or(Reason::BadCredentials)?.password,
    ))
}

/// With `verified`, the hash that a login was checked against, a password that was changed
/// in the meantime is not overwritten.
pub fn set_password(
    records: &mut Records,
    id: &RegistrarId,
    verified: Option<&PasswordHash>,
    new: &PasswordHash,
) -> Result<Reply, Stop> {
    let key = records.keys().account(id);
    let account: Option<Account> = records.get(&key, Access::Exclusive)?;
    let mut account = account.ok_or_else(|| unknown(id))?;
    if verified.is_some_and(|verified| *verified != account.password) {
        return Err(Reason::BadCredentials.into());
    }
    account.password = new.clone();
    records.put(key, &account)?;
    Ok(Reply::Done)
}

pub(super) fn unknown(id: &RegistrarId) -> Refusal {
    Reason::NotFound.because(format!("registrar {id}"))
}
