//! Puts the domains that were locked at version 1 into the index of locked domains. A shard's
//! leader finds them by a scan, and any step can be repeated.

use eppcluster_keyspace::{Access, ShardId};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::model::domain::Domain;
use crate::model::lock::Backfill;
use crate::model::object::Object;
use crate::records::{Records, Stop, all, keys};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum BackfillStep {
    /// Once `Begun` has committed, a scan finds every locked domain that is not indexed.
    #[n(0)]
    Mark(#[n(0)] Backfill),
    #[n(1)]
    Index(#[n(0)] Vec<DomainName>),
    /// Refused until the shard is done.
    #[n(2)]
    RequireDone,
}

impl BackfillStep {
    pub fn run(&self, records: &mut Records, shard: ShardId) -> Result<(), Stop> {
        let key = keys::backfill(shard);
        match self {
            Self::Mark(reached) => match records.get(&key, Access::Exclusive)? {
                Some(Backfill::Done) => Ok(()),
                _ => records.put(key, reached),
            },
            Self::Index(names) => all(names.iter().map(|name| {
                let domain = records.stored::<Domain>(name, Access::Exclusive)?;
                records
                    .index_locked_uses(&[], &domain.map(|it| it.locked_uses()).unwrap_or_default())
            }))
            .map(drop),
            Self::RequireDone => match records.get(&key, Access::Peek)? {
                Some(Backfill::Done) => Ok(()),
                _ => Err(Reason::Unavailable
                    .because(format!(
                        "shard {shard} is still indexing its locked domains"
                    ))
                    .into()),
            },
        }
    }
}
