//! Reads the registry's records, typed, from one consistent snapshot.

use std::sync::Arc;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::ObjectState;
use eppcluster_registry::records::keys::Keys;
use eppcluster_registry::types::encoding::{Decodable, decode};
use eppcluster_registry::types::id::ObjectName;
use eppcluster_store::{Key, Layout, Range, ReadSnapshot, ShardId};

use super::Backend;
use super::error::ApiError;

pub struct Snapshot<'a> {
    pub store: ReadSnapshot,
    pub catalog: Arc<Catalog>,
    pub layout: &'a Layout,
}

impl<'a> Snapshot<'a> {
    pub async fn take(backend: &'a Backend) -> Result<Self, ApiError> {
        let node = &backend.dispatcher.node;
        Ok(Self {
            store: ReadSnapshot::take(node, backend.deadline()).await?,
            catalog: backend.catalog().await?,
            layout: node.layout(),
        })
    }

    pub fn keys(&self) -> Keys<'_> {
        Keys {
            layout: self.layout,
            catalog: &self.catalog,
        }
    }

    pub async fn get<T: Decodable>(&self, key: &Key) -> Result<Option<T>, ApiError> {
        let record = self.store.get(key).await?;
        Ok(record.map(|record| decode(&record)).transpose()?)
    }

    pub async fn state(&self, object: &ObjectName) -> Result<Option<ObjectState>, ApiError> {
        let key = self.keys().object(object);
        Ok(match object {
            ObjectName::Domain(_) => self.get::<Domain>(&key).await?.map(|own| own.state),
            ObjectName::Host(_) => self.get::<Host>(&key).await?.map(|own| own.state),
            ObjectName::Contact(_) => self.get::<Contact>(&key).await?.map(|own| own.state),
        })
    }

    /// Visits the records whose keys have `prefix`, in order, holding a page at a time.
    pub async fn each<T: Decodable>(
        &self,
        shard: ShardId,
        prefix: &[u8],
        mut visit: impl AsyncFnMut(&[u8], T) -> Result<(), ApiError>,
    ) -> Result<(), ApiError> {
        let mut rest = Some(Range::prefix(prefix));
        while let Some(range) = rest {
            let page = self.store.page(shard, &range).await?;
            for (key, record) in &page.records {
                visit(key, decode(record)?).await?;
            }
            rest = page.rest;
            // The node's own replica answers at once, and its other work shares this thread.
            tokio::task::yield_now().await;
        }
        Ok(())
    }
}
