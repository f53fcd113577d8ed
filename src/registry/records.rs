//! The rules' only window on the world: typed records, the catalog, and one reading of the clock.

use std::collections::BTreeMap;

use bytes::Bytes;
use eppcluster_store::{Access, Blocked, Key, Layout, ShardId, View};
use ring::hmac;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::auth_info::Salt;
use super::catalog::Catalog;
use super::encoding::{self, Damage};
use super::history::{Actor, Entry, Event, Origin};
use super::id::{Kind, ObjectName, Roid, ServerTransactionId, Transaction};
use super::keys::{Keys, Table};
use super::money::account::{Movement, Posting};
use super::object::Object;
use super::refusal::{Culprit, Reason, Refusal};
use super::seal::DataKey;
use super::terms::Terms;
use super::time::Moment;

/// Why a rule did not finish. Whatever it wrote is dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Refused(Refusal),
    /// A record is not at hand yet: run the rule again when it is.
    Blocked,
    /// Bring the records up to the present, then run the rule again.
    Unsettled(Unsettled),
    Damaged(Damage),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unsettled {
    /// Time has changed these objects.
    Objects(Vec<ObjectName>),
    /// The answer hangs on whether domains of these shards are due to be purged or transferred.
    Shards(Vec<ShardId>),
}

impl Unsettled {
    /// Adds what can be settled in the same step.
    pub fn include(&mut self, more: Self) {
        fn join<T: PartialEq>(list: &mut Vec<T>, more: Vec<T>) {
            for item in more {
                if !list.contains(&item) {
                    list.push(item);
                }
            }
        }
        match (self, more) {
            (Self::Objects(objects), Self::Objects(more)) => join(objects, more),
            (Self::Shards(shards), Self::Shards(more)) => join(shards, more),
            _ => {}
        }
    }
}

impl Stop {
    /// Names the element at fault in a refusal that names none.
    pub fn or_at(self, culprit: impl FnOnce() -> Culprit) -> Self {
        match self {
            Self::Refused(refusal) => Self::Refused(refusal.or_at(culprit)),
            stop => stop,
        }
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Refused(reason.into())
    }
}

impl From<Blocked> for Stop {
    fn from(_: Blocked) -> Self {
        Self::Blocked
    }
}

impl From<Damage> for Stop {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}

/// Like collecting into a `Result`, but every step runs, so that all their records are
/// fetched in one round.
pub fn all<T>(steps: impl Iterator<Item = Result<T, Stop>>) -> Result<Vec<T>, Stop> {
    steps.collect::<Vec<_>>().into_iter().collect()
}

/// What a run of a rule is given besides the records.
#[derive(Clone, Copy)]
pub struct Given<'a> {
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
    pub given: Given<'a>,
    pub catalog: &'a Catalog,
    pub now: Moment,
    /// What runs is a change request's action. Policy holds none for review, as the request waited.
    pub in_request: bool,
    /// Those of the command that runs.
    pub terms: Terms,
    /// What this run has put in the ledger.
    pub postings: Vec<Posting>,
    /// How many of those an entry of history has accounted for.
    chronicled: usize,
    origin: Option<Origin>,
    salts: u32,
}

impl<'a> Records<'a> {
    pub fn new(view: &'a mut dyn View, given: Given<'a>) -> Self {
        Self {
            now: given.catalog.clock(view.now()),
            view,
            given,
            catalog: given.catalog,
            in_request: false,
            terms: Terms::default(),
            postings: Vec::new(),
            chronicled: 0,
            origin: None,
            salts: 0,
        }
    }

    pub fn keys(&self) -> Keys<'a> {
        Keys {
            layout: self.given.layout,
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

    /// Runs `rule` with all its holds and checks, and drops what it writes.
    pub fn rehearse<T>(&mut self, rule: impl FnOnce(&mut Records) -> T) -> T {
        self.apart(Access::Peek, rule).0
    }

    /// Runs many commands as one, and keeps what they write only if all succeed. What one of
    /// them only peeks at is held, as a later one may depend on it.
    pub fn as_one<E>(&mut self, rule: impl FnOnce(&mut Records) -> Result<(), E>) -> Result<(), E> {
        let (outcome, writes) = self.apart(Access::Shared, rule);
        outcome.map(|()| {
            writes
                .into_iter()
                .for_each(|(key, value)| self.view.write(key, value))
        })
    }

    fn apart<T>(
        &mut self,
        least: Access,
        rule: impl FnOnce(&mut Records) -> T,
    ) -> (T, BTreeMap<Key, Option<Bytes>>) {
        let mut apart = Apart {
            view: self.view,
            least,
            writes: BTreeMap::new(),
        };
        let (now, in_request, origin, salts) =
            (self.now, self.in_request, self.origin.clone(), self.salts);
        let mut records = Records {
            now,
            in_request,
            origin,
            salts,
            ..Records::new(&mut apart, self.given)
        };
        let result = rule(&mut records);
        self.salts = records.salts;
        (result, apart.writes)
    }

    /// Takes an exclusive hold on a record that is about to be written.
    pub fn hold(&mut self, key: &Key) -> Result<(), Stop> {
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
            return self.given.random;
        }
        let tag = hmac::sign(
            &hmac::Key::new(hmac::HMAC_SHA256, &self.given.random),
            &self.salts.to_be_bytes(),
        );
        std::array::from_fn(|at| tag.as_ref()[at])
    }

    pub fn new_roid(&mut self, kind: Kind) -> Roid {
        Roid::new(
            kind,
            self.serial()
                .saturating_add(self.catalog.settings.roid_offset),
            &self.catalog.policy().roid_suffix,
        )
    }

    pub fn get<T: DeserializeOwned>(
        &mut self,
        key: &Key,
        access: Access,
    ) -> Result<Option<T>, Stop> {
        let bytes = self.view.read(key, access)?;
        Ok(bytes.map(|bytes| encoding::decode(&bytes)).transpose()?)
    }

    /// A record that another record says is there.
    pub fn require<T: DeserializeOwned>(&mut self, key: &Key, access: Access) -> Result<T, Stop> {
        self.get(key, access)?
            .ok_or_else(|| Damage(format!("the record {key:?} is missing")).into())
    }

    pub fn put(&mut self, key: Key, value: &impl Serialize) -> Result<(), Stop> {
        self.view.write(key, Some(encoding::compact(value)?));
        Ok(())
    }

    pub fn put_in_catalog(&mut self, key: Key, value: &impl Serialize) -> Result<(), Stop> {
        self.view.write(key, Some(encoding::json(value)?));
        Ok(())
    }

    pub fn delete(&mut self, key: Key) {
        self.view.write(key, None);
    }

    pub fn exists(&mut self, name: &ObjectName, access: Access) -> Result<bool, Stop> {
        Ok(self.view.read(&self.keys().object(name), access)?.is_some())
    }

    /// The object as stored, even if it is due.
    pub fn stored<T: Object>(&mut self, name: &T::Name, access: Access) -> Result<Option<T>, Stop> {
        self.get(&self.keys().object(&T::named(name)), access)
    }

    /// The object as it is now, whether or not its timer has fired.
    pub fn find<T: Object>(&mut self, name: &T::Name, access: Access) -> Result<Option<T>, Stop> {
        let object: Option<T> = self.stored(name, access)?;
        self.require_settled(object.as_ref().and_then(T::due), || T::named(name))?;
        Ok(object)
    }

    pub fn require_settled(
        &self,
        due: Option<Moment>,
        name: impl FnOnce() -> ObjectName,
    ) -> Result<(), Stop> {
        if due.is_some_and(|due| due <= self.now) {
            return Err(Stop::Unsettled(Unsettled::Objects(vec![name()])));
        }
        Ok(())
    }

    pub fn load<T: Object>(&mut self, name: &T::Name, access: Access) -> Result<T, Stop> {
        Ok(self.find(name, access)?.ok_or(Reason::NotFound)?)
    }

    /// Stores an object, and what happened to it.
    pub fn commit<T: Object>(&mut self, object: &T, event: Event) -> Result<(), Stop> {
        self.save(object)?;
        self.chronicle(object, event)
    }

    /// Stores an object with no entry in its history.
    pub fn save<T: Object>(&mut self, object: &T) -> Result<(), Stop> {
        let key = self.reindex(object.name(), Some(object))?;
        self.put(key, object)
    }

    pub fn erase<T: Object>(&mut self, object: &T, event: Event) -> Result<(), Stop> {
        let key = self.reindex::<T>(object.name(), None)?;
        self.delete(key);
        self.chronicle(object, event)
    }

    /// Adds to the history of the object's name.
    pub fn chronicle<T: Object>(&mut self, object: &T, event: Event) -> Result<(), Stop> {
        let provenance = &object.standing().provenance;
        let (roid, sponsor) = (provenance.roid.clone(), provenance.sponsor.clone());
        let name = object.object_name();
        let since = self.postings.iter().skip(self.chronicled);
        let charges = since.filter(|posting| matches!(&posting.movement, Movement::Charge(_, domain, _) if name == ObjectName::Domain(domain.clone()))).count() as u8;
        if name.kind() == Kind::Domain {
            self.chronicled = self.postings.len();
        }
        let entry = Entry {
            charges,
            at: self.now,
            event,
            roid,
            sponsor,
            origin: self.origin(),
        };
        let key = self.keys().history(&name, self.now, self.view.serial());
        self.put(key, &entry)
    }

    /// Keeps the object's timer, and its place in the list of reviews, in step with it.
    fn reindex<T: Object>(&mut self, name: &T::Name, new: Option<&T>) -> Result<Key, Stop> {
        let (keys, name) = (self.keys(), T::named(name));
        let key = keys.object(&name);
        let before = self
            .get::<T>(&key, Access::Exclusive)?
            .map(|old| keys.indexes(&old))
            .unwrap_or_default();
        let after = new.map(|new| keys.indexes(new)).unwrap_or_default();
        for index in before.iter().filter(|index| !after.contains(index)) {
            self.delete(index.clone());
        }
        for index in after.into_iter().filter(|index| !before.contains(index)) {
            self.put(index, &name)?;
        }
        Ok(key)
    }
}

/// Keeps its writes to itself.
struct Apart<'a> {
    view: &'a mut dyn View,
    least: Access,
    writes: BTreeMap<Key, Option<Bytes>>,
}

impl View for Apart<'_> {
    fn read(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked> {
        // Its key may be new in each run, so that fetching it would never end; see `link::attach`.
        if let (Some(Table::HostName), Some(own)) = (Table::of(&key.name), self.writes.get(key)) {
            return Ok(own.clone());
        }
        let stored = self.view.read(key, access.max(self.least))?;
        Ok(self.writes.get(key).cloned().unwrap_or(stored))
    }

    fn write(&mut self, key: Key, value: Option<Bytes>) {
        self.writes.insert(key, value);
    }

    fn serial(&mut self) -> u64 {
        self.view.serial()
    }

    fn now(&self) -> i64 {
        self.view.now()
    }
}
