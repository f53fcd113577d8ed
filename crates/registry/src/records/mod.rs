//! The rules' only window on the world: typed records, the catalog, and one reading of the clock.

mod catalog;
pub mod keys;
mod locked_users;
mod objects;
mod overlay;
mod owned;
mod stop;

use bytes::Bytes;
use eppcluster_keyspace::{Access, Key, Layout, Push, Sequence, ShardId, View};
use ring::hmac;
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::keys::Keys;
use self::locked_users::NewHosts;
pub use self::owned::Owned;
pub use self::stop::{Stop, Unsettled, all};
use crate::catalog::Catalog;
use crate::model::billing::Posting;
use crate::model::command::CommandExtensions;
use crate::model::history::{Actor, Origin};
use crate::types::encoding::{self, Damage, Decodable, Encodable};
use crate::types::id::{Kind, Roid, ServerTransactionId, Transaction};
use crate::types::refusal::Refusal;
use crate::types::seal::{DataKey, Salt};
use crate::types::time::Moment;

/// What a run of a rule is given besides the records.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub layout: &'a Layout,
    pub catalog: &'a Catalog,
    pub data_key: &'a DataKey,
    /// New for each run.
    pub random: [u8; 16],
    /// The shards that have fired their urgent timers, since this job began.
    pub fired: &'a [ShardId],
}

pub struct Records<'a> {
    view: &'a mut dyn View,
    pub context: Context<'a>,
    pub catalog: &'a Catalog,
    pub now: Moment,
    /// What runs is a change request's action. Policy holds none for review, as the request waited.
    pub in_request: bool,
    /// Those of the command that runs.
    pub extensions: CommandExtensions,
    /// What this run has put in the ledger.
    pub postings: Vec<Posting>,
    /// How many of those an entry of history has accounted for.
    in_history: usize,
    origin: Option<Origin>,
    salts: u32,
    new_hosts: NewHosts,
}

impl<'a> Records<'a> {
    pub fn new(view: &'a mut dyn View, context: Context<'a>) -> Self {
        Self {
            now: context.catalog.clock(view.now()),
            view,
            context,
            catalog: context.catalog,
            in_request: false,
            extensions: CommandExtensions::default(),
            postings: Vec::new(),
            in_history: 0,
            origin: None,
            salts: 0,
            new_hosts: NewHosts::default(),
        }
    }

    pub fn keys(&self) -> Keys<'a> {
        Keys {
            layout: self.context.layout,
            catalog: self.catalog,
        }
    }

    pub fn act_for(&mut self, origin: Origin) {
        self.origin = Some(origin);
    }

    /// What nobody asked for is the registry's doing, and gets a transaction id here.
    pub fn origin(&mut self) -> Origin {
        let own = || {
            let server = ServerTransactionId::new("registry", self.view.serial());
            Origin::new(
                Actor::Registry,
                Transaction {
                    client: None,
                    server,
                },
            )
        };
        self.origin.get_or_insert_with(own).clone()
    }

    /// Runs `rule` as the registry, at the earlier instant `at`.
    pub fn as_of<T>(&mut self, at: Moment, rule: impl FnOnce(&mut Self) -> T) -> T {
        let (now, origin) = (std::mem::replace(&mut self.now, at), self.origin.take());
        let result = rule(self);
        (self.now, self.origin) = (now, origin);
        result
    }

    /// Takes an exclusive lock on a record that is about to be written.
    pub fn lock(&mut self, key: &Key) -> Result<(), Stop> {
        self.view.read(key, Access::Exclusive)?;
        Ok(())
    }

    pub fn serial(&mut self) -> u64 {
        self.view.serial()
    }

    /// A different one at each call.
    pub fn salt(&mut self) -> Salt {
        self.salts += 1;
        if self.salts == 1 {
            return self.context.random;
        }
        let tag = hmac::sign(
            &hmac::Key::new(hmac::HMAC_SHA256, &self.context.random),
            &self.salts.to_be_bytes(),
        );
        std::array::from_fn(|at| tag.as_ref()[at])
    }

    pub fn new_roid(&mut self, kind: Kind) -> Roid {
        let roid = Roid::new(
            kind,
            self.serial()
                .saturating_add(self.catalog.settings.roid_offset),
            &self.catalog.policy().roid_suffix,
        );
        if self.in_request && kind == Kind::Host {
            self.new_hosts.roids.insert(roid.clone());
        }
        roid
    }

    pub fn get<T: Decodable>(&mut self, key: &Key, access: Access) -> Result<Option<T>, Stop> {
        let bytes = self.view.read(key, access)?;
        Ok(bytes.map(|bytes| encoding::decode(&bytes)).transpose()?)
    }

    /// A record that another record says is there.
    pub fn require<T: Decodable>(&mut self, key: &Key, access: Access) -> Result<T, Stop> {
        self.get(key, access)?
            .ok_or_else(|| Damage(format!("the record {key:?} is missing")).into())
    }

    /// In the format of the cluster's version.
    pub fn encode(&self, value: &impl Encodable) -> Result<Bytes, Refusal> {
        Ok(encoding::encode(self.catalog.version(), value)?)
    }

    pub fn put(&mut self, key: Key, value: &impl Encodable) -> Result<(), Stop> {
        self.view.write(key, Some(self.encode(value)?));
        Ok(())
    }

    /// See [`View::push`].
    pub fn push(&mut self, queue: Key, prefix: Bytes, item: &impl Encodable) -> Result<(), Stop> {
        let item = self.encode(item)?;
        self.view.push(
            queue.shard,
            Push {
                queue: queue.name,
                prefix,
                item,
            },
        );
        Ok(())
    }

    /// See [`View::announce`].
    pub fn announce(&mut self, shard: ShardId, news: &[u8]) {
        self.view.announce(shard, news);
    }

    /// See [`View::unlocked_after`].
    pub fn unlocked_after(&self, key: &Key) -> Option<Sequence> {
        self.view.unlocked_after(key)
    }

    /// Under an exclusive lock, as a rule reads the catalog's own records only to change them.
    pub fn get_from_catalog<T: DeserializeOwned>(&mut self, key: &Key) -> Result<Option<T>, Stop> {
        let bytes = self.view.read(key, Access::Exclusive)?;
        Ok(bytes
            .map(|bytes| encoding::decode_json(&bytes))
            .transpose()?)
    }

    pub fn put_in_catalog(&mut self, key: Key, value: &impl Serialize) -> Result<(), Stop> {
        self.view.write(key, Some(encoding::json(value)?));
        Ok(())
    }

    pub fn delete(&mut self, key: Key) {
        self.view.write(key, None);
    }
}
