//! `history`: what happened to the objects that have had a name.

use eppcluster_registry::model::domain::{Domain, RestoreReport};
use eppcluster_registry::model::history::{Actor, Entry, Event, FirstEntry};
use eppcluster_registry::records::keys;
use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::refusal::Reason;

use super::show;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::lists::{HistoryEntry, Listing, Paging, Report};
use crate::operator::context::paging::Pager;
use crate::operator::context::{Operator, naming};

/// The oldest first.
pub async fn list(
    operator: &Operator,
    kind: Option<Kind>,
    name: &str,
    paging: Paging,
) -> Result<Listing<HistoryEntry>, ApiError> {
    let (mut pager, objects) = (Pager::new(paging)?, naming::candidates(kind, name)?);
    // What is due belongs in the history, whether or not its timer has fired.
    for object in &objects {
        show::find(operator, object).await?;
    }
    let snapshot = Snapshot::take(&operator.backend).await?;
    for object in &objects {
        let (prefix, home) = (keys::history_of(object), snapshot.keys().shard(object));
        let mut offer = |serial: u64, entry: Entry| {
            pager.offer(format!("{}/{serial:020}", entry.at), shown(object, entry));
        };
        if object.kind() == Kind::Domain
            && let Some(record) = snapshot.store.get(&snapshot.keys().object(object)).await?
            && let (_, Some(FirstEntry { serial, entry })) = FirstEntry::split::<Domain>(&record)?
        {
            offer(serial, entry);
        }
        // A zone that was added later can have changed the shard of a host's name.
        let shards = snapshot.layout.shards();
        for shard in shards.filter(|shard| *shard == home || object.kind() == Kind::Host) {
            let note = async |key: &[u8], entry: Entry| {
                offer(
                    key.last_chunk().copied().map_or(0, u64::from_be_bytes),
                    entry,
                );
                Ok(())
            };
            snapshot.each(shard, &prefix, note).await?;
        }
    }
    let listing = pager.finish();
    if listing.total == 0 {
        let detail = format!("{name} has no history");
        return Err(Reason::NotFound.because(detail).into());
    }
    Ok(listing)
}

fn shown(object: &ObjectName, entry: Entry) -> HistoryEntry {
    let origin = entry.origin;
    let role = match origin.actor {
        Actor::Registrar(_) => "registrar",
        Actor::Operator(_) => "operator",
        Actor::Registry => "registry",
    };
    HistoryEntry {
        object: object.into(),
        time: entry.at.to_string(),
        event: entry.event.to_string(),
        who: origin.actor.to_string(),
        role: role.to_owned(),
        sponsor: entry.sponsor,
        roid: entry.roid,
        cl_trid: origin.transaction.client,
        sv_trid: origin.transaction.server,
        reason: origin.reason,
        case: origin.case.map(|case| case.to_string()),
        restore_report: match entry.event {
            Event::RestoreReport(own) => Some(report(*own)),
            _ => None,
        },
    }
}

fn report(report: RestoreReport) -> Report {
    Report {
        data_before: report.data_before,
        data_after: report.data_after,
        deleted: report.deleted.to_string(),
        restored: report.restored.to_string(),
        reason: report.reason,
        statements: report.statements,
        other: report.other,
    }
}
