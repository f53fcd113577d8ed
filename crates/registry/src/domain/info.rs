//! `<domain:info>` (RFC 5731 section 3.1.2).

use eppcluster_keyspace::Access;

use super::links;
use crate::model::attributes::auth_info::Credential;
use crate::model::domain::{Domain, DomainInfo, HostsFilter};
use crate::model::object::ObjectInfo;
use crate::model::reply::Reply;
use crate::object::transfer::Transferable;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;

/// Without authInfo, another registrar sees neither contacts, subordinate hosts nor the
/// notes on statuses.
pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    domain: Domain,
    hosts: HostsFilter,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let credential = domain.state.offered(by, credential);
    if let Some(credential) = credential {
        domain.verify(records, credential)?;
    }

    let auth_info = domain.state.shown_auth_info(records, by);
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
