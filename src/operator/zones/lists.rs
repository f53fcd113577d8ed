//! `tmch`: the three steps of an import, and the allocations to report.

use std::collections::BTreeMap;

use eppcluster_registry::catalog::lists::{Bucket, ImportStep, List, ListVersion, Trust};
use eppcluster_registry::job::{CatalogChange, Job};
use eppcluster_registry::model::launch::Allocation;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::records::keys::{self, Keys, Table};
use eppcluster_registry::types::name::{ZoneName, within};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::Moment;
use futures_util::future::join_all;

use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::backend::{Backend, clock};
use crate::file::lists::MAX_ROWS;
use crate::operator::api::launch::{Imported, NewList};
use crate::operator::api::lists::{Listing, Paging};
use crate::operator::context::Operator;
use crate::operator::context::paging::Pager;
use crate::tmch::lordn::Line;
use crate::tmch::{self, trust};

/// How many buckets of a list's old version are dropped at a time.
const SWEEP: u64 = 2000;

/// Returns the import's number. Nothing that it stores is in force until it finishes.
pub async fn begin(
    operator: &Operator,
    zone: Option<ZoneName>,
    lists: Vec<NewList>,
    new: Trust,
) -> Result<u64, ApiError> {
    let catalog = operator.backend.catalog().await?;
    trust::merge(&catalog.settings.clearinghouse.trust, new).map_err(ApiError::bad)?;
    if let Some(zone) = &zone {
        catalog.zone(zone)?;
    }
    if lists
        .iter()
        .any(|new| new.list.is_of_a_zone() != zone.is_some())
    {
        return Err(ApiError::bad(
            "the lists premium, reserved and tokens need a zone, and no other takes one",
        ));
    }
    let mut versions = BTreeMap::new();
    for NewList {
        list,
        rows,
        created,
    } in lists
    {
        let created =
            clock::moment("created", created.as_deref())?.unwrap_or(clock::now(&operator.backend));
        if versions
            .insert(
                list,
                ListVersion {
                    list,
                    number: 0,
                    rows,
                    created,
                },
            )
            .is_some()
            || rows > MAX_ROWS
        {
            return Err(ApiError::bad(format!(
                "an import has each list once, with at most {MAX_ROWS} rows"
            )));
        }
    }
    let step = ImportStep::Begin(zone, versions.into_values().collect());
    let Reply::Reserved(number) = operator.change(CatalogChange::Import(step)).await? else {
        return Err(Refusal::from(Reason::ImportOvertaken).into());
    };
    for version in &operator
        .backend
        .catalog()
        .await?
        .settings
        .clearinghouse
        .retired
    {
        for first in (0..version.buckets()).step_by(SWEEP as usize) {
            let numbers = first..version.buckets().min(first + SWEEP);
            write(operator, version, numbers.map(|number| (number, None))).await?;
        }
    }
    Ok(number)
}

pub async fn store(
    operator: &Operator,
    import: u64,
    list: List,
    buckets: Vec<(u64, Bucket)>,
) -> Result<(), ApiError> {
    let catalog = operator.backend.catalog().await?;
    let known = &catalog.settings.clearinghouse;
    known.require_importing(import)?;
    let version = known.staged.iter().find(|version| version.list == list);
    let version =
        version.ok_or_else(|| ApiError::bad("the import did not begin with this list"))?;
    let is_placed = |(number, rows): &(u64, Bucket)| {
        *number < version.buckets()
            && rows
                .iter()
                .all(|(key, _)| version.bucket_of(key) == *number)
    };
    if !buckets.iter().all(is_placed) {
        return Err(ApiError::bad("a row is in the wrong bucket"));
    }
    write(
        operator,
        version,
        buckets
            .into_iter()
            .map(|(number, rows)| (number, Some(rows))),
    )
    .await
}

/// One transaction for each shard. To repeat any does no harm.
async fn write(
    operator: &Operator,
    version: &ListVersion,
    buckets: impl Iterator<Item = (u64, Option<Bucket>)>,
) -> Result<(), ApiError> {
    let catalog = operator.backend.catalog().await?;
    let keys = Keys {
        layout: operator.backend.dispatcher.node.layout(),
        catalog: &catalog,
    };
    let mut of_shards: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for bucket in buckets {
        of_shards
            .entry(version.key(keys, bucket.0).shard)
            .or_default()
            .push(bucket);
    }
    let run = async |buckets| {
        operator
            .backend
            .dispatch(&Job::StoreList(*version, buckets))
            .await
            .map(drop)
    };
    Ok(join_all(of_shards.into_values().map(run))
        .await
        .into_iter()
        .collect::<Result<(), _>>()?)
}

pub async fn finish(operator: &Operator, import: u64, new: Trust) -> Result<Imported, ApiError> {
    let snapshot = Snapshot::take(&operator.backend).await?;
    let known = snapshot.catalog.settings.clearinghouse.clone();
    known.require_importing(import)?;
    for version in &known.staged {
        let (prefix, mut found) = (keys::buckets_of(version.list as u8, version.number), (0, 0));
        for shard in snapshot.layout.shards() {
            let count = async |_: &[u8], rows: Bucket| {
                found = (found.0 + 1, found.1 + rows.len() as u64);
                Ok(())
            };
            snapshot.each(shard, &prefix, count).await?;
        }
        if found != (version.buckets(), version.rows) {
            return Err(ApiError::bad(format!(
                "{} is not all stored",
                version.list.as_str()
            )));
        }
    }
    drop(snapshot);
    let trust = trust::merge(&known.trust, new).map_err(ApiError::bad)?;
    operator
        .change(CatalogChange::Import(ImportStep::Finish {
            number: import,
            trust,
        }))
        .await?;
    Ok(show(&operator.backend))
}

pub fn show(backend: &Backend) -> Imported {
    let catalog = &backend.dispatcher.catalog.get().unwrap_or_default();
    let known = &catalog.settings.clearinghouse;
    let list = |version: &ListVersion| NewList {
        list: version.list,
        rows: version.rows,
        created: Some(version.created.to_string()),
    };
    let stale = tmch::staleness(catalog, clock::now(backend))
        .into_iter()
        .filter(|(_, is_stale)| *is_stale);
    Imported {
        has_ca: known.trust.ca.is_some(),
        crl_next_update: trust::next_update(&known.trust).map(|next| next.to_string()),
        lists: known.lists.values().map(list).collect(),
        stale: stale.map(|(name, _)| name.to_owned()).collect(),
    }
}

/// What was allocated at or below `zone` from `since` and before `until`, the earliest first.
pub async fn allocations(
    operator: &Operator,
    zone: &ZoneName,
    since: Option<Moment>,
    until: Option<Moment>,
    paging: Paging,
) -> Result<Listing<Line>, ApiError> {
    let (mut pager, snapshot) = (
        Pager::new(paging)?,
        Snapshot::take(&operator.backend).await?,
    );
    let mut served = snapshot.catalog.settings.zones.keys();
    if !served.any(|own| within(own.as_str(), zone.as_str())) {
        return Err(Reason::NotFound.because(format!("zone {zone}")).into());
    }
    for shard in snapshot.layout.shards() {
        let note = async |_: &[u8], own: Allocation| {
            if since.is_some_and(|since| own.registered < since)
                || until.is_some_and(|until| until <= own.registered)
            {
                return Ok(());
            }
            let iana_id = snapshot
                .catalog
                .registrars
                .get(&own.registrar)
                .and_then(|registrar| registrar.iana_id);
            let lacking = || {
                ApiError::bad(format!(
                    "a report needs the IANA id of {0}: registrar set {0} --iana-id N",
                    own.registrar
                ))
            };
            let line = Line {
                iana_id: iana_id.ok_or_else(lacking)?,
                roid: own.roid,
                name: own.name,
                registered: own.registered.to_string(),
                applied: own.applied.map(|applied| applied.to_string()),
                signed_mark_id: own.signed_mark_id,
                notice_accepted: own
                    .notice
                    .as_ref()
                    .map(|(_, accepted)| accepted.to_string()),
                notice_id: own.notice.map(|(id, _)| id),
            };
            pager.offer(format!("{} {}", line.registered, line.roid), line);
            Ok(())
        };
        snapshot
            .each(shard, &Table::Allocation.dns_name(zone.as_str()), note)
            .await?;
    }
    Ok(pager.finish())
}
