//! `<domain:info>` (RFC 5731 section 3.1.2).

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::{Dnssec, Domain, DomainContact, GraceStatus, links};
use crate::registry::auth_info::{Credential, Shown};
use crate::registry::id::{ContactId, RegistrarId};
use crate::registry::name::{DomainName, HostName};
use crate::registry::object::ObjectInfo;
use crate::registry::records::{Records, Stop};
use crate::registry::reply::Reply;
use crate::registry::standing::Provenance;
use crate::registry::status::{Status, StatusEntry};
use crate::registry::time::Moment;
use crate::registry::transfer::Transferable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum HostsFilter {
    All,
    Delegated,
    Subordinate,
    None,
}

impl HostsFilter {
    pub fn apply(self, info: &mut DomainInfo) {
        if matches!(self, Self::Subordinate | Self::None) {
            info.name_servers.clear();
        }
        if matches!(self, Self::Delegated | Self::None) {
            info.subordinates.clear();
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DomainInfo {
    pub name: DomainName,
    pub provenance: Provenance,
    pub statuses: Vec<StatusEntry>,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    pub name_servers: Vec<HostName>,
    pub subordinates: Vec<HostName>,
    /// An application has none.
    pub expires: Option<Moment>,
    pub auth_info: Shown,
    pub grace: Vec<GraceStatus>,
    pub dnssec: Dnssec,
}

/// Without authInfo, another registrar sees neither contacts, subordinate hosts nor the
/// notes on statuses.
pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    domain: Domain,
    hosts: HostsFilter,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let credential = domain.standing.offered(by, credential);
    if let Some(credential) = credential {
        domain.verify(records, credential)?;
    }

    let auth_info = domain.standing.shown_auth_info(records, by);
    let mut info = describe(records, domain)?;
    info.auth_info = auth_info;
    if info.provenance.sponsor != *by && credential.is_none() {
        info.registrant = None;
        info.contacts.clear();
        info.subordinates.clear();
        info.statuses.iter_mut().for_each(|entry| entry.note = None);
    }
    hosts.apply(&mut info);
    Ok(Reply::Info(ObjectInfo::Domain(info)))
}

pub fn describe(records: &mut Records, domain: Domain) -> Result<Box<DomainInfo>, Stop> {
    let name_servers = links::name_servers(records, &domain, Access::Peek)?;
    Ok(Box::new(domain.into_info(name_servers, records.now)))
}

impl Domain {
    pub fn into_info(self, name_servers: Vec<HostName>, now: Moment) -> DomainInfo {
        let standing = &self.standing;
        let inactive = self.name_servers.is_empty().then_some(Status::Inactive);
        let grace = match (&standing.deletion, standing.pending_status()) {
            (Some(deletion), _) => vec![deletion.status(now)],
            (None, Some(Status::PendingCreate)) => Vec::new(),
            (None, _) => self.graces.statuses(now),
        };
        DomainInfo {
            name_servers,
            statuses: standing
                .statuses
                .with(inactive.into_iter().chain(standing.pending_status())),
            name: self.name,
            provenance: self.standing.provenance,
            registrant: self.registrant,
            contacts: self.contacts,
            subordinates: self.subordinates,
            expires: Some(self.expires),
            auth_info: Shown::Nothing,
            grace,
            dnssec: self.dnssec,
        }
    }
}
