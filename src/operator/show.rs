//! `domain show`, `host show` and `contact show`.

use super::actions::explain;
use super::api::{Particulars, ShownObject};
use super::commands::Operator;
use super::denial::Denial;
use super::wording;
use crate::registry::contact::details::Details;
use crate::registry::domain::DomainInfo;
use crate::registry::id::ObjectName;
use crate::registry::job::Job;
use crate::registry::object::ObjectInfo;
use crate::registry::refusal::Reason;
use crate::registry::reply::Reply;

/// The object as it is now. Looking settles what time has done to it.
pub async fn find(operator: &Operator, object: &ObjectName) -> Result<Option<ObjectInfo>, Denial> {
    let job = Job::Inspect(object.clone());
    match operator.dispatch(&job).await {
        Ok(Reply::Info(info)) => Ok(Some(info)),
        Err(refusal) if refusal.reason != Reason::NotFound => Err(explain(object, refusal)),
        _ => Ok(None),
    }
}

pub async fn object(operator: &Operator, object: &ObjectName) -> Result<ShownObject, Denial> {
    let info = find(operator, object).await?;
    let (provenance, statuses, particulars) =
        match info.ok_or_else(|| explain(object, Reason::NotFound.into()))? {
            ObjectInfo::Domain(info) => {
                let particulars = domain(&info);
                (info.provenance, info.statuses, particulars)
            }
            ObjectInfo::Host(info) => {
                let addresses = info.addresses;
                (
                    info.provenance,
                    info.statuses,
                    Particulars::Host { addresses },
                )
            }
            ObjectInfo::Contact(info) => (info.provenance, info.statuses, contact(info.details)),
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

fn domain(info: &DomainInfo) -> Particulars {
    let (ds, keys) = (info.dnssec.ds.iter(), info.dnssec.keys.iter());
    Particulars::Domain {
        expires: info.expires.map(|e| e.to_string()).unwrap_or_default(),
        grace: info.grace.iter().map(|s| s.as_str().to_owned()).collect(),
        registrant: info.registrant.clone(),
        contacts: info.contacts.clone(),
        name_servers: info.name_servers.clone(),
        subordinate_hosts: info.subordinates.clone(),
        dnssec: ds.map(wording::ds).chain(keys.map(wording::key)).collect(),
    }
}

fn contact(details: Details) -> Particulars {
    let postal = details.postal.into_iter();
    Particulars::Contact {
        postal: postal
            .map(|(form, info)| (form.as_str().to_owned(), info))
            .collect(),
        voice: details.voice.as_ref().map(wording::phone),
        fax: details.fax.as_ref().map(wording::phone),
        email: details.email,
        disclose: details.disclose.as_ref().map(wording::disclose),
    }
}
