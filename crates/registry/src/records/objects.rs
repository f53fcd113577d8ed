//! Loads objects as of now, and stores them with their timers and their history.

use eppcluster_keyspace::{Access, Key};

use super::Records;
use super::stop::{Stop, Unsettled};
use crate::model::billing::{Movement, Posting};
use crate::model::history::{Entry, Event, FirstEntry};
use crate::model::object::Object;
use crate::types::id::{Kind, ObjectName};
use crate::types::refusal::Reason;
use crate::types::time::Moment;

impl Records<'_> {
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
        let is_new = matches!(event, Event::Create | Event::Import)
            && object.object_name().kind() == Kind::Domain;
        if !is_new {
            self.save(object)?;
            return self.add_history(object, event);
        }
        let key = self.reindex(object.name(), Some(object))?;
        let first_entry = FirstEntry {
            entry: self.entry(object, event),
            serial: self.view.serial(),
        };
        let record = [self.encode(object)?, self.encode(&first_entry)?].concat();
        self.view.write(key, Some(record.into()));
        Ok(())
    }

    /// Stores an object with no entry in its history.
    pub fn save<T: Object>(&mut self, object: &T) -> Result<(), Stop> {
        let key = self.reindex(object.name(), Some(object))?;
        self.put(key, object)
    }

    pub fn erase<T: Object>(&mut self, object: &T, event: Event) -> Result<(), Stop> {
        let key = self.reindex::<T>(object.name(), None)?;
        self.delete(key);
        self.add_history(object, event)
    }

    /// Adds to the history of the object's name.
    pub fn add_history<T: Object>(&mut self, object: &T, event: Event) -> Result<(), Stop> {
        let entry = self.entry(object, event);
        let key = self
            .keys()
            .history(&object.object_name(), self.now, self.view.serial());
        self.put(key, &entry)
    }

    fn entry<T: Object>(&mut self, object: &T, event: Event) -> Entry {
        let provenance = &object.state().provenance;
        let (roid, sponsor) = (provenance.roid.clone(), provenance.sponsor.clone());
        let name = object.object_name();
        let since = self.postings.iter().skip(self.in_history);
        let is_own_charge = |posting: &&Posting| match (&posting.movement, &name) {
            (Movement::Charge(_, charged, _), ObjectName::Domain(own)) => charged == own,
            _ => false,
        };
        let charges = since.filter(is_own_charge).count() as u8;
        if name.kind() == Kind::Domain {
            self.in_history = self.postings.len();
        }
        Entry {
            charges,
            at: self.now,
            event,
            roid,
            sponsor,
            origin: self.origin(),
        }
    }

    /// Keeps the object's timer, and its places among reviews and locked domains, in step with it. Its
    /// record is about to be replaced, so a first entry that it carries moves to its history.
    fn reindex<T: Object>(&mut self, name: &T::Name, new: Option<&T>) -> Result<Key, Stop> {
        let (keys, name) = (self.keys(), T::named(name));
        let key = keys.object(&name);
        let old = self.view.read(&key, Access::Exclusive)?;
        let (old, first_entry) = old
            .map(|old| FirstEntry::split::<T>(&old))
            .transpose()?
            .unzip();
        if let Some(FirstEntry { serial, entry }) = first_entry.flatten() {
            self.put(keys.history(&name, entry.at, serial), &entry)?;
        }
        let [had, has] = [old.as_ref(), new].map(|it| it.map(T::locked_uses).unwrap_or_default());
        self.index_locked_uses(&had, &has)?;
        let before = old.map(|old| keys.indexes(&old)).unwrap_or_default();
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
