//! Measures the registry: its objects and queues, its actors and its timers. Only a shard's
//! leader reports on it, so a sum over the nodes counts everything once.

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::records::keys::Table;
use eppcluster_store::{NodeReport, ReplicaReport, ShardId};

use super::exposition::Exposition;
use super::store::led;
use crate::actors::Registry;
use crate::actors::supervisor::Workload;

const KINDS: [(&str, Table); 5] = [
    ("domain", Table::Domain),
    ("host", Table::Host),
    ("contact", Table::Contact),
    ("application", Table::Application),
    ("change_request", Table::ChangeRequest),
];

pub fn measure(out: &mut Exposition, registry: &Registry, catalog: &Catalog, report: &NodeReport) {
    out.gauge("epp_sessions", "Sessions that are logged in.")
        .is(registry.session_counts.total());
    out.gauge("registry_zones", "Zones in the catalog.")
        .is(catalog.settings.zones.len());
    out.gauge("registry_registrars", "Registrars in the catalog.")
        .is(catalog.registrars.len());
    measure_records(out, report);
}

pub fn stored(replica: &ReplicaReport, table: Table) -> u64 {
    let found = replica.records.iter().find(|(of, _)| *of == table as u8);
    found.map_or(0, |(_, count)| *count)
}

fn measure_records(out: &mut Exposition, report: &NodeReport) {
    let counts = |table| {
        led(report)
            .filter(|replica| replica.shard != ShardId::CATALOG)
            .map(move |replica| (replica.shard, stored(replica, table)))
    };
    let mut objects = out.gauge("registry_objects", "Objects that the shard stores.");
    for (kind, table) in KINDS {
        for (shard, count) in counts(table) {
            objects.sample(&[("shard", &shard), ("kind", &kind)], count);
        }
    }
    out.gauge(
        "registry_poll_messages",
        "Messages in the poll queues of the shard's registrars.",
    )
    .by("shard", counts(Table::Message));
    out.gauge(
        "registry_pending_reviews",
        "Objects of the shard that await an operator's review.",
    )
    .by("shard", counts(Table::Review));
}

pub fn measure_workloads(out: &mut Exposition, workloads: &[Workload]) {
    let mut gauge = |name, help, read: fn(&Workload) -> f64| {
        let each = workloads.iter().map(|it| (it.shard, read(it)));
        out.gauge(name, help).by("shard", each);
    };
    gauge(
        "registry_actors",
        "Object actors that are alive on the shard.",
        |it| it.actors as f64,
    );
    gauge(
        "registry_actor_bytes",
        "The memory that the shard's actors take, by estimate.",
        |it| it.actor_bytes as f64,
    );
    gauge(
        "registry_queued_transforms",
        "Transforms that the shard's actors have taken and not answered.",
        |it| it.queued as f64,
    );
    gauge(
        "registry_longest_queue_transforms",
        "Transforms that the shard's busiest actor has.",
        |it| it.longest_queue as f64,
    );
    gauge(
        "registry_overdue_timers",
        "Timers of the shard that should have fired by now, counted up to 500.",
        |it| it.overdue.count as f64,
    );
    gauge(
        "registry_overdue_timer_age_seconds",
        "How long ago the oldest of the shard's overdue timers was due, or 0.",
        |it| it.overdue.oldest.as_secs_f64(),
    );
}
