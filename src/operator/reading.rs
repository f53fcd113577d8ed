//! Reads the registry's records, typed, from one consistent cut.

use std::sync::Arc;

use eppcluster_store::{Key, Layout, Range, ReadSnapshot, ShardId};
use serde::de::DeserializeOwned;

use super::commands::Operator;
use super::denial::Denial;
use crate::registry::catalog::Catalog;
use crate::registry::contact::Contact;
use crate::registry::domain::Domain;
use crate::registry::encoding::decode;
use crate::registry::host::Host;
use crate::registry::id::ObjectName;
use crate::registry::keys::Keys;
use crate::registry::standing::Standing;

pub struct Reading<'a> {
    pub cut: ReadSnapshot,
    pub catalog: Arc<Catalog>,
    pub layout: &'a Layout,
}

impl<'a> Reading<'a> {
    pub async fn take(operator: &'a Operator) -> Result<Self, Denial> {
        let node = &operator.dispatcher.node;
        Ok(Self {
            cut: ReadSnapshot::take(node, operator.deadline()).await?,
            catalog: operator.catalog().await?,
            layout: node.layout(),
        })
    }

    pub fn keys(&self) -> Keys<'_> {
        Keys {
            layout: self.layout,
            catalog: &self.catalog,
        }
    }

    pub async fn get<T: DeserializeOwned>(&self, key: &Key) -> Result<Option<T>, Denial> {
        let record = self.cut.get(key).await?;
        Ok(record.map(|record| decode(&record)).transpose()?)
    }

    pub async fn standing(&self, object: &ObjectName) -> Result<Option<Standing>, Denial> {
        let key = self.keys().object(object);
        Ok(match object {
            ObjectName::Domain(_) => self.get::<Domain>(&key).await?.map(|own| own.standing),
            ObjectName::Host(_) => self.get::<Host>(&key).await?.map(|own| own.standing),
            ObjectName::Contact(_) => self.get::<Contact>(&key).await?.map(|own| own.standing),
        })
    }

    /// Visits the records whose keys have `prefix`, in order, holding a page at a time.
    pub async fn each<T: DeserializeOwned>(
        &self,
        shard: ShardId,
        prefix: &[u8],
        mut visit: impl AsyncFnMut(&[u8], T) -> Result<(), Denial>,
    ) -> Result<(), Denial> {
        let mut rest = Some(Range::prefix(prefix));
        while let Some(range) = rest {
            let page = self.cut.page(shard, &range).await?;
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
