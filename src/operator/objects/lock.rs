//! What an operator should know of a domain that has just been locked.

use std::collections::BTreeSet;

use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::{Object, ObjectInfo};
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::status::Status;
use eppcluster_store::Version;

use super::show;
use crate::backend::error::ApiError;
use crate::operator::api::actions::Acted;
use crate::operator::api::objects::Named;
use crate::operator::context::Operator;
use crate::operator::context::actions::CheckedAttribution;

pub async fn act_and_warn(
    operator: &Operator,
    object: ObjectName,
    intervention: Intervention,
    attribution: &CheckedAttribution,
) -> Result<Acted, ApiError> {
    let locks = match &intervention {
        Intervention::Statuses(edit) => edit
            .add
            .iter()
            .any(|it| it.status == Status::ServerUpdateProhibited),
        other => matches!(other, Intervention::Lock),
    };
    let mut acted = operator
        .act(object.clone(), intervention, attribution)
        .await?;
    if locks && object.kind() == Kind::Domain {
        // It is locked, so nothing from here on may fail.
        let unknown =
            |ApiError(_, why)| vec![format!("What it depends on could not be read: {why}")];
        acted.warnings = gaps(operator, &object).await.unwrap_or_else(unknown);
    }
    Ok(acted)
}

/// What the lock does not cover.
async fn gaps(operator: &Operator, domain: &ObjectName) -> Result<Vec<String>, ApiError> {
    let catalog = operator.backend.catalog().await?;
    if catalog.version() == Version::ONE {
        let gap = "Its sponsor can still change its name servers and its registrant, until `eppcluster cluster upgrade`.";
        return Ok(vec![gap.to_owned()]);
    }
    let Some(ObjectInfo::Domain(info)) = show::find(operator, domain).await? else {
        return Ok(Vec::new());
    };
    let mut gaps = Vec::new();
    for object in info
        .name_servers
        .iter()
        .map(Host::named)
        .chain(info.registrant.iter().map(Contact::named))
    {
        let sponsor = match show::find(operator, &object).await? {
            Some(ObjectInfo::Host(host)) => host.provenance.sponsor,
            Some(ObjectInfo::Contact(contact)) => contact.provenance.sponsor,
            _ => continue,
        };
        if sponsor != info.provenance.sponsor {
            gaps.push(format!(
                "It depends on the {}, which {sponsor} sponsors and can still change.",
                Named::from(&object)
            ));
        }
    }
    let parents = info
        .name_servers
        .iter()
        .filter_map(|host| catalog.superordinate(host));
    for parent in BTreeSet::from_iter(parents.map(ObjectName::Domain)) {
        if let Some(ObjectInfo::Domain(info)) = show::find(operator, &parent).await?
            && !info
                .statuses
                .iter()
                .any(|it| it.status == Status::ServerUpdateProhibited)
        {
            gaps.push(format!("It has a name server below the {}, whose own name servers can still change. Lock that too.", Named::from(&parent)));
        }
    }
    Ok(gaps)
}
