//! Measures when this node last made a backup, a zone file and an escrow deposit.

use std::collections::BTreeMap;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::types::name::ZoneName;

use super::exposition::Exposition;
use crate::backend::export_times::ExportTimes;
use crate::config::Publish;

pub fn measure(out: &mut Exposition, times: &ExportTimes, publish: &[Publish], catalog: &Catalog) {
    out.gauge(
        "backup_completed_timestamp_seconds",
        "When this node last sent a whole backup, or 0.",
    )
    .is(times.backup);

    let last = |times: &BTreeMap<ZoneName, i64>, zone| times.get(zone).copied().unwrap_or(0);
    let zones = || catalog.settings.zones.keys();
    out.gauge(
        "zone_exported_timestamp_seconds",
        "When this node last made a whole file of the zone, or 0.",
    )
    .by("zone", zones().map(|it| (it, last(&times.zones, it))));
    out.gauge(
        "escrow_exported_timestamp_seconds",
        "When this node last made a whole escrow deposit of the zone, or 0.",
    )
    .by("zone", zones().map(|it| (it, last(&times.deposits, it))));

    // A zone may be published to several files, and is still one series.
    let intervals = publish.iter().map(|job| (&job.zone, job.every.duration()));
    let intervals = BTreeMap::from_iter(intervals);
    out.gauge(
        "zone_published_timestamp_seconds",
        "When this node last published the zone, or 0.",
    )
    .by(
        "zone",
        intervals.keys().map(|it| (it, last(&times.published, it))),
    );
    out.gauge(
        "zone_publish_interval_seconds",
        "How often this node is to publish the zone.",
    )
    .by(
        "zone",
        intervals.iter().map(|(it, every)| (it, every.as_secs())),
    );
}
