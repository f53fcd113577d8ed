//! The list of all objects, against which an import checks a deposit.

use super::Sink;
use crate::operator::commands::Operator;
use crate::operator::denial::Denial;
use crate::operator::reading::Reading;
use crate::registry::contact::Contact;
use crate::registry::domain::Domain;
use crate::registry::host::Host;
use crate::registry::keys::Table;
use crate::registry::object::Object;

/// A line for every object: its ROID, when it was created, its kind and its name.
pub(super) async fn write(operator: &Operator, sink: &mut Sink) -> Result<(), Denial> {
    fn line(object: &impl Object) -> String {
        let provenance = &object.standing().provenance;
        format!(
            "{} {} {}\n",
            provenance.roid,
            provenance.created,
            object.object_name()
        )
    }
    let reading = Reading::take(operator).await?;
    for shard in reading.layout.shards() {
        reading
            .each(
                shard,
                &Table::Contact.prefix(),
                async |_: &[u8], own: Contact| sink.write(&line(&own)).await,
            )
            .await?;
        reading
            .each(
                shard,
                &Table::Domain.prefix(),
                async |_: &[u8], own: Domain| sink.write(&line(&own)).await,
            )
            .await?;
        reading
            .each(shard, &Table::Host.prefix(), async |_: &[u8], own: Host| {
                sink.write(&line(&own)).await
            })
            .await?;
    }
    Ok(())
}
