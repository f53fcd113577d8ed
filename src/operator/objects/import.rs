//! `escrow import`, at the node: one batch of checked objects.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_registry::job::Job;
use eppcluster_registry::operator::import::Deposited;
use eppcluster_registry::records::keys::Keys;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::time::Moment;
use futures_util::future::join_all;

use crate::backend::error::ApiError;
use crate::operator::context::Operator;
use crate::operator::context::actions::CheckedAttribution;

/// The most objects in one transaction.
const TOGETHER: usize = 200;

pub async fn load(
    operator: &Operator,
    watermark: Moment,
    objects: &str,
    attribution: &CheckedAttribution,
) -> Result<(), ApiError> {
    let objects: Vec<Deposited> =
        encoding::decode(&BASE64_STANDARD.decode(objects).map_err(ApiError::bad)?)
            .map_err(ApiError::bad)?;
    let catalog = operator.backend.catalog().await?;
    let keys = Keys {
        layout: operator.backend.dispatcher.node.layout(),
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
                origin: operator.origin(attribution),
                watermark,
                objects: objects.to_vec(),
            };
            operator.backend.dispatch(&job).await.map_err(|refusal| {
                let culprit = refusal.culprit.as_ref().map(|culprit| culprit.text.clone());
                culprit
                    .into_iter()
                    .fold(ApiError::from(refusal), ApiError::about)
            })?;
        }
        Ok(())
    };
    join_all(of_shards.into_values().map(load))
        .await
        .into_iter()
        .collect()
}
