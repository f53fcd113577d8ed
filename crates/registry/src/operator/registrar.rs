//! Adding and changing a registrar, and its password.

use std::collections::BTreeSet;

use eppcluster_keyspace::Access;
use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::catalog::registrar::{Account, Dialect, PasswordHash, Registrar, unknown};
use crate::model::reply::Reply;
use crate::records::{Records, Stop, keys};
use crate::types::fingerprint::Fingerprint;
use crate::types::id::{RegistrarId, token};
use crate::types::refusal::Reason;

const MAX_CERTIFICATES: usize = 32;
const MAX_NETWORKS: usize = 256;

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
    if records.get_from_catalog::<Registrar>(&key)?.is_some() {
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
    let registrar = records.get_from_catalog(&key)?;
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
