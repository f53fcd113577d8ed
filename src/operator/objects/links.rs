//! `links`: the domains and applications that use a host or contact. Link records hold only
//! counts, so each shard that has one is searched.

use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::launch::Application;
use eppcluster_registry::object::link::Link;
use eppcluster_registry::records::keys::{self, Table};
use eppcluster_registry::types::id::{ApplicationId, Kind, ObjectName, Roid};
use eppcluster_registry::types::refusal::Reason;

use crate::backend::clock;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::lists::{Listing, Paging, User};
use crate::operator::context::paging::Pager;
use crate::operator::context::{Operator, naming};

/// In the order of the domains' names.
pub async fn list(
    operator: &Operator,
    kind: Option<Kind>,
    name: &str,
    paging: Paging,
) -> Result<Listing<User>, ApiError> {
    if kind == Some(Kind::Domain) {
        return Err(ApiError::bad("only hosts and contacts are linked to"));
    }
    let (mut pager, candidates) = (Pager::new(paging)?, naming::candidates(kind, name)?);
    clock::fire_urgent(&operator.backend).await?;
    let (snapshot, mut targets) = (Snapshot::take(&operator.backend).await?, Vec::new());
    for object in candidates {
        if object.kind() != Kind::Domain && snapshot.state(&object).await?.is_some() {
            targets.push(object);
        }
    }
    if targets.is_empty() {
        let detail = format!(
            "no {} is named {name}",
            kind.map_or("host or contact", Kind::as_str)
        );
        return Err(Reason::NotFound.because(detail).into());
    }

    for shard in snapshot.layout.shards() {
        let mut linked = Vec::new();
        for target in &targets {
            let link: Option<Link> = snapshot.get(&keys::link(shard, target)).await?;
            linked.extend(link.map(|link| (target, link.target.roid)));
        }
        if linked.is_empty() {
            continue;
        }
        let mut note = |domain: Domain, application: Option<ApplicationId>| {
            let uses = linked.iter();
            let roles = uses.flat_map(|(target, roid)| roles(&domain, target, roid));
            let roles: Vec<String> = roles.map(str::to_owned).collect();
            if !roles.is_empty() {
                let place = application
                    .iter()
                    .fold(domain.name.to_string(), |name, id| format!("{name} {id}"));
                let user = User {
                    sponsor: domain.state.sponsor().clone(),
                    deleted: domain.state.deletion.is_some(),
                    domain: domain.name,
                    application,
                    roles,
                };
                pager.offer(place, user);
            }
            Ok(())
        };
        snapshot
            .each(shard, &Table::Domain.prefix(), async |_: &[u8], domain| {
                note(domain, None)
            })
            .await?;
        let applied = async |_: &[u8], own: Application| note(own.domain, Some(own.id));
        snapshot
            .each(shard, &Table::Application.prefix(), applied)
            .await?;
    }
    Ok(pager.finish())
}

fn roles(domain: &Domain, target: &ObjectName, roid: &Roid) -> Vec<&'static str> {
    let ObjectName::Contact(id) = target else {
        return Vec::from_iter(domain.name_servers.contains(roid).then_some("ns"));
    };
    let registrant = (domain.registrant.as_ref() == Some(id)).then_some("registrant");
    let others = domain.contacts.iter().filter(|contact| contact.id == *id);
    let others = others.map(|contact| contact.role.as_str());
    registrant.into_iter().chain(others).collect()
}
