//! `escrow import`, at the node: one batch of checked objects.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use futures_util::future::join_all;

use super::actions::Warrant;
use super::commands::Operator;
use super::denial::Denial;
use crate::registry::encoding;
use crate::registry::job::Job;
use crate::registry::keys::Keys;
use crate::registry::load::Deposited;
use crate::registry::time::Moment;

/// The most objects in one transaction.
const TOGETHER: usize = 200;

pub async fn load(
    operator: &Operator,
    watermark: Moment,
    objects: &str,
    warrant: &Warrant,
) -> Result<(), Denial> {
    let objects: Vec<Deposited> =
        encoding::decode(&BASE64_STANDARD.decode(objects).map_err(Denial::bad)?)
            .map_err(Denial::bad)?;
    let catalog = operator.catalog().await?;
    let keys = Keys {
        layout: operator.dispatcher.node.layout(),
        catalog: &catalog,
    };
    let mut of_shards: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for object in objects {
        of_shards
            .entry(keys.shard(&object.object_name()))
            .or_default()
            .push(object);
    }
    let load = async |objects: Vec<Deposited>| {
        for objects in objects.chunks(TOGETHER) {
            let job = Job::Load {
                origin: operator.origin(warrant),
                watermark,
                objects: objects.to_vec(),
            };
            operator.dispatch(&job).await.map_err(|refusal| {
                let culprit = refusal.culprit.as_ref().map(|culprit| culprit.text.clone());
                culprit
                    .into_iter()
                    .fold(Denial::from(refusal), Denial::about)
            })?;
        }
        Ok(())
    };
    join_all(of_shards.into_values().map(load))
        .await
        .into_iter()
        .collect()
}
