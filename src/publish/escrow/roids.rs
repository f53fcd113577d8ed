//! The list of all objects, against which an import checks a deposit.

use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::{Object, Provenance};
use eppcluster_registry::records::keys::Table;
use eppcluster_store::ShardId;

use crate::backend::Backend;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::backend::stream::Sink;

/// A line for every object: its ROID, when it was created, its kind and its name.
pub async fn write(backend: &Backend, sink: &mut Sink) -> Result<(), ApiError> {
    let snapshot = Snapshot::take(backend).await?;
    for shard in snapshot.layout.shards() {
        write_table::<Contact>(&snapshot, shard, Table::Contact, sink).await?;
        write_table::<Domain>(&snapshot, shard, Table::Domain, sink).await?;
        write_table::<Host>(&snapshot, shard, Table::Host, sink).await?;
    }
    Ok(())
}

async fn write_table<T: Object>(
    snapshot: &Snapshot<'_>,
    shard: ShardId,
    table: Table,
    sink: &mut Sink,
) -> Result<(), ApiError> {
    let write = async |_: &[u8], object: T| {
        let Provenance { roid, created, .. } = &object.state().provenance;
        sink.write(&format!("{roid} {created} {}\n", object.object_name()))
            .await
    };
    snapshot.each(shard, &table.prefix(), write).await
}
