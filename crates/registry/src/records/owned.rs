//! An actor's own copy of its object.

use bytes::Bytes;
use eppcluster_keyspace::{Access, Key};

use super::{Records, Stop};
use crate::model::object::Object;
use crate::types::encoding::{self, Decodable};
use crate::types::id::ObjectName;

/// The object, stamped with the record that it was decoded from.
pub struct Owned<T> {
    key: Key,
    copy: Option<Box<(Bytes, T)>>,
}

impl<T: Decodable + Clone + PartialEq> Owned<T> {
    pub fn new(key: Key) -> Self {
        Self { key, copy: None }
    }

    /// Takes the lock, and gives the object for a rule to change. It is decoded only if its record
    /// has changed, so what a rule did counts only once it is written.
    pub fn stored(&mut self, records: &mut Records, access: Access) -> Result<Option<T>, Stop> {
        let Some(record) = records.view.read(&self.key, access)? else {
            self.copy = None;
            return Ok(None);
        };
        let copy = match self.copy.take().filter(|copy| copy.0 == record) {
            Some(copy) => copy,
            None => Box::new((record.clone(), encoding::decode(&record)?)),
        };
        Ok(Some(self.copy.insert(copy).1.clone()))
    }

    /// Whether a rule would be given the object in `record`, if it read that.
    pub fn agrees_with(&self, record: &[u8]) -> bool {
        let copy = self.copy.as_ref().filter(|copy| copy.0 == record);
        copy.is_none_or(|copy| encoding::decode(record).is_ok_and(|stored: T| stored == copy.1))
    }
}

impl<T: Object + Clone + PartialEq> Owned<T> {
    pub fn is(&self, records: &Records, object: &ObjectName) -> bool {
        records.keys().object(object) == self.key
    }

    /// As [`Records::find`].
    pub fn find(&mut self, records: &mut Records, access: Access) -> Result<Option<T>, Stop> {
        let object = self.stored(records, access)?;
        if let Some(object) = &object {
            records.require_settled(object.due(), || object.object_name())?;
        }
        Ok(object)
    }
}
