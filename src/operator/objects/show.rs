//! `domain show`, `host show` and `contact show`. Each object is taken apart field by field, so that
//! a new field does not compile until it is shown or passed over.

use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::details::Details;
use eppcluster_registry::model::contact::ContactInfo;
use eppcluster_registry::model::domain::DomainInfo;
use eppcluster_registry::model::host::HostInfo;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::refusal::Reason;

use super::wording;
use crate::backend::error::ApiError;
use crate::operator::api::objects::{Particulars, ShownObject};
use crate::operator::context::Operator;
use crate::operator::context::actions::explain;
use crate::publish::dns::zone_file::ds_record;

/// The object as it is now. Looking settles what time has done to it.
pub async fn find(
    operator: &Operator,
    object: &ObjectName,
) -> Result<Option<ObjectInfo>, ApiError> {
    let job = Job::Inspect(object.clone());
    match operator.backend.dispatch(&job).await {
        Ok(Reply::Info(info)) => Ok(Some(info)),
        Err(refusal) if refusal.reason != Reason::NotFound => Err(explain(object, refusal)),
        _ => Ok(None),
    }
}

pub async fn object(operator: &Operator, object: &ObjectName) -> Result<ShownObject, ApiError> {
    let info = find(operator, object).await?;
    let (provenance, statuses, particulars) =
        match info.ok_or_else(|| explain(object, Reason::NotFound.into()))? {
            ObjectInfo::Domain(info) => {
                let DomainInfo {
                    name: _,
                    provenance,
                    statuses,
                    registrant,
                    contacts,
                    name_servers,
                    subordinates,
                    expires,
                    auth_info: _,
                    grace,
                    dnssec,
                } = *info;
                let (ds, keys) = (dnssec.ds.iter(), dnssec.keys.iter());
                let particulars = Particulars::Domain {
                    expires: expires.map(|at| at.to_string()).unwrap_or_default(),
                    grace: grace.iter().map(|s| s.as_str().to_owned()).collect(),
                    registrant,
                    contacts,
                    name_servers,
                    subordinate_hosts: subordinates,
                    dnssec: ds.map(ds_record).chain(keys.map(wording::key)).collect(),
                };
                (provenance, statuses, particulars)
            }
            ObjectInfo::Host(info) => {
                let HostInfo {
                    name: _,
                    provenance,
                    statuses,
                    addresses,
                } = *info;
                (provenance, statuses, Particulars::Host { addresses })
            }
            ObjectInfo::Contact(info) => {
                let ContactInfo {
                    id: _,
                    provenance,
                    statuses,
                    details,
                    auth_info: _,
                } = *info;
                (provenance, statuses, contact(details))
            }
        };
    let names = statuses
        .iter()
        .map(|entry| entry.status.as_str().to_owned());
    let notes = names.clone().zip(&statuses);
    Ok(ShownObject {
        object: object.into(),
        roid: provenance.roid,
        sponsor: provenance.sponsor,
        creator: provenance.creator,
        created: provenance.created.to_string(),
        updater: provenance.updater,
        updated: provenance.updated.map(|at| at.to_string()),
        transferred: provenance.transferred.map(|at| at.to_string()),
        notes: notes
            .filter_map(|(name, entry)| Some((name, entry.note.clone()?.text)))
            .collect(),
        statuses: names.collect(),
        particulars,
    })
}

fn contact(details: Details) -> Particulars {
    let Details {
        postal,
        voice,
        fax,
        email,
        disclose,
    } = details;
    let postal = postal.into_iter();
    Particulars::Contact {
        postal: postal
            .map(|(form, info)| (form.as_str().to_owned(), info))
            .collect(),
        voice: voice.as_ref().map(wording::phone),
        fax: fax.as_ref().map(wording::phone),
        email,
        disclose: disclose.as_ref().map(wording::disclose),
    }
}
