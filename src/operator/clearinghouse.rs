//! `tmch`: the three steps of an import, and the allocations to report.

use std::collections::BTreeMap;

use futures_util::future::join_all;

use super::api::{Imported, Listing, NewList, Paging};
use super::clock;
use super::commands::Operator;
use super::denial::Denial;
use super::paging::Pager;
use super::reading::Reading;
use crate::registry::catalog::Catalog;
use crate::registry::job::{CatalogChange, Job};
use crate::registry::keys::{self, Keys, Table};
use crate::registry::launch::lists::{Bucket, Edition, ImportStep, List, Trust};
use crate::registry::launch::lordn::Allocation;
use crate::registry::name::{ZoneName, within};
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::reply::Reply;
use crate::registry::time::Moment;
use crate::tmch::lordn::Line;
use crate::tmch::{self, lists::MAX_ROWS, trust};

/// How many buckets of an old edition are dropped at a time.
const SWEEP: u64 = 2000;

/// Returns the import's number. Nothing that it stores is in force until it finishes.
pub async fn begin(
    operator: &Operator,
    zone: Option<ZoneName>,
    lists: Vec<NewList>,
    new: Trust,
) -> Result<u64, Denial> {
    let catalog = operator.catalog().await?;
    trust::merge(&catalog.settings.clearinghouse.trust, new).map_err(Denial::bad)?;
    if let Some(zone) = &zone {
        catalog.zone(zone)?;
    }
    if lists
        .iter()
        .any(|new| new.list.is_of_a_zone() != zone.is_some())
    {
        return Err(Denial::bad(
            "the lists premium, reserved and tokens need a zone, and no other takes one",
        ));
    }
    let mut editions = BTreeMap::new();
    for NewList {
        list,
        rows,
        created,
    } in lists
    {
        let created = clock::moment("created", created.as_deref())?.unwrap_or(clock::now(&catalog));
        if editions
            .insert(
                list,
                Edition {
                    list,
                    number: 0,
                    rows,
                    created,
                },
            )
            .is_some()
            || rows > MAX_ROWS
        {
            return Err(Denial::bad(format!(
                "an import has each list once, with at most {MAX_ROWS} rows"
            )));
        }
    }
    let step = ImportStep::Begin(zone, editions.into_values().collect());
    let Reply::Reserved(number) = operator.change(CatalogChange::Import(step)).await? else {
        return Err(Refusal::from(Reason::ImportOvertaken).into());
    };
    for edition in &operator.catalog().await?.settings.clearinghouse.retired {
        for first in (0..edition.buckets()).step_by(SWEEP as usize) {
            let numbers = first..edition.buckets().min(first + SWEEP);
            write(operator, edition, numbers.map(|number| (number, None))).await?;
        }
    }
    Ok(number)
}

pub async fn store(
    operator: &Operator,
    import: u64,
    list: List,
    buckets: Vec<(u64, Bucket)>,
) -> Result<(), Denial> {
    let catalog = operator.catalog().await?;
    let known = &catalog.settings.clearinghouse;
    known.require_importing(import)?;
    let edition = known.staged.iter().find(|edition| edition.list == list);
    let edition = edition.ok_or_else(|| Denial::bad("the import did not begin with this list"))?;
    let is_placed = |(number, rows): &(u64, Bucket)| {
        *number < edition.buckets()
            && rows
                .iter()
                .all(|(key, _)| edition.bucket_of(key) == *number)
    };
    if !buckets.iter().all(is_placed) {
        return Err(Denial::bad("a row is in the wrong bucket"));
    }
    write(
        operator,
        edition,
        buckets
            .into_iter()
            .map(|(number, rows)| (number, Some(rows))),
    )
    .await
}

/// One transaction for each shard. To repeat any does no harm.
async fn write(
    operator: &Operator,
    edition: &Edition,
    buckets: impl Iterator<Item = (u64, Option<Bucket>)>,
) -> Result<(), Denial> {
    let catalog = operator.catalog().await?;
    let keys = Keys {
        layout: operator.dispatcher.node.layout(),
        catalog: &catalog,
    };
    let mut of_shards: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for bucket in buckets {
        of_shards
            .entry(edition.key(keys, bucket.0).shard)
            .or_default()
            .push(bucket);
    }
    let run = async |buckets| {
        operator
            .dispatch(&Job::StoreList(*edition, buckets))
            .await
            .map(drop)
    };
    Ok(join_all(of_shards.into_values().map(run))
        .await
        .into_iter()
        .collect::<Result<(), _>>()?)
}

pub async fn finish(operator: &Operator, import: u64, new: Trust) -> Result<Imported, Denial> {
    let reading = Reading::take(operator).await?;
    let known = reading.catalog.settings.clearinghouse.clone();
    known.require_importing(import)?;
    for edition in &known.staged {
        let (prefix, mut found) = (keys::buckets_of(edition.list as u8, edition.number), (0, 0));
        for shard in reading.layout.shards() {
            let count = async |_: &[u8], rows: Bucket| {
                found = (found.0 + 1, found.1 + rows.len() as u64);
                Ok(())
            };
            reading.each(shard, &prefix, count).await?;
        }
        if found != (edition.buckets(), edition.rows) {
            return Err(Denial::bad(format!(
                "{} is not all stored",
                edition.list.as_str()
            )));
        }
    }
    drop(reading);
    let trust = trust::merge(&known.trust, new).map_err(Denial::bad)?;
    operator
        .change(CatalogChange::Import(ImportStep::Finish {
            number: import,
            trust,
        }))
        .await?;
    Ok(show(&operator.dispatcher.catalog.get().unwrap_or_default()))
}

pub fn show(catalog: &Catalog) -> Imported {
    let known = &catalog.settings.clearinghouse;
    let list = |edition: &Edition| NewList {
        list: edition.list,
        rows: edition.rows,
        created: Some(edition.created.to_string()),
    };
    let stale = tmch::staleness(catalog, clock::now(catalog))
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
) -> Result<Listing<Line>, Denial> {
    let (mut pager, reading) = (Pager::new(paging)?, Reading::take(operator).await?);
    let mut served = reading.catalog.settings.zones.keys();
    if !served.any(|own| within(own.as_str(), zone.as_str())) {
        return Err(Reason::NotFound.because(format!("zone {zone}")).into());
    }
    for shard in reading.layout.shards() {
        let note = async |_: &[u8], own: Allocation| {
            if since.is_some_and(|since| own.registered < since)
                || until.is_some_and(|until| until <= own.registered)
            {
                return Ok(());
            }
            let iana_id = reading
                .catalog
                .registrars
                .get(&own.registrar)
                .and_then(|registrar| registrar.iana_id);
            let lacking = || {
                Denial::bad(format!(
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
        reading
            .each(shard, &Table::Allocation.dns_name(zone.as_str()), note)
            .await?;
    }
    Ok(pager.finish())
}
