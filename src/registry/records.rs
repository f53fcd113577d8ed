//! The rules' only window on the world: typed records, the catalog, and one reading of the clock.

use eppcluster_store::{Access, Blocked, Key, Layout, View};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::auth_info::Salt;
use super::catalog::Catalog;
use super::encoding::{self, Damage};
use super::id::{Kind, ObjectName, Roid};
use super::keys::Keys;
use super::refusal::{Reason, Refusal};
use super::time::Moment;

/// Why a rule did not finish. Whatever it wrote is dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Refused(Refusal),
    /// A record is not at hand yet: run the rule again when it is.
    Blocked,
    /// Time has changed this object: settle it, then run the rule again.
    Due(ObjectName),
    Damaged(Damage),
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

/// A domain, a host or a contact.
pub trait Object: Serialize + DeserializeOwned {
    type Name;

    fn named(name: &Self::Name) -> ObjectName;
    fn name(&self) -> &Self::Name;

    /// The next instant at which time alone changes it.
    fn due(&self) -> Option<Moment>;
}

pub struct Records<'a> {
    view: &'a mut dyn View,
    keys: Keys<'a>,
    pub catalog: &'a Catalog,
    pub now: Moment,
    /// Random, and new for each command.
    pub salt: Salt,
}

impl<'a> Records<'a> {
    pub fn new(
        view: &'a mut dyn View,
        layout: &'a Layout,
        catalog: &'a Catalog,
        salt: Salt,
    ) -> Self {
        Self {
            now: catalog.clock(view.now()),
            view,
            keys: Keys { layout, catalog },
            catalog,
            salt,
        }
    }

    pub fn keys(&self) -> Keys<'a> {
        self.keys
    }

    pub fn serial(&mut self) -> u64 {
        self.view.serial()
    }

    pub fn new_roid(&mut self, kind: Kind) -> Roid {
        Roid::new(kind, self.serial(), &self.catalog.policy().roid_suffix)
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
        Ok(self.view.read(&self.keys.object(name), access)?.is_some())
    }

    /// The object as stored, even if it is due.
    pub fn stored<T: Object>(&mut self, name: &T::Name, access: Access) -> Result<Option<T>, Stop> {
        self.get(&self.keys.object(&T::named(name)), access)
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
            return Err(Stop::Due(name()));
        }
        Ok(())
    }

    pub fn load<T: Object>(&mut self, name: &T::Name, access: Access) -> Result<T, Stop> {
        Ok(self.find(name, access)?.ok_or(Reason::NotFound)?)
    }

    /// Stores an object, and keeps its timer at the instant when it is next due.
    pub fn save<T: Object>(&mut self, object: &T) -> Result<(), Stop> {
        let key = self.move_timer::<T>(object.name(), object.due())?;
        self.put(key, object)
    }

    pub fn erase<T: Object>(&mut self, name: &T::Name) -> Result<(), Stop> {
        let key = self.move_timer::<T>(name, None)?;
        self.delete(key);
        Ok(())
    }

    fn move_timer<T: Object>(&mut self, name: &T::Name, to: Option<Moment>) -> Result<Key, Stop> {
        let name = T::named(name);
        let key = self.keys.object(&name);
        let from = self
            .get::<T>(&key, Access::Exclusive)?
            .and_then(|old| old.due());
        if from != to {
            if let Some(from) = from {
                self.delete(self.keys.timer(from, &name));
            }
            if let Some(to) = to {
                self.put(self.keys.timer(to, &name), &name)?;
            }
        }
        Ok(key)
    }
}
