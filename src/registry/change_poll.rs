//! Tells a registrar of what someone else did to an object (RFC 8590).

use serde::{Deserialize, Serialize};

use super::history::Origin;
use super::id::RegistrarId;
use super::object::{AnyObject, ObjectInfo};
use super::poll::{self, Notice};
use super::records::{Records, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    Update,
    /// `transfer`, with the op `approve`.
    Transfer,
    AutoRenew,
    /// `delete`, with the op `purge`. The object is shown as it was before.
    Purge,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    pub object: ObjectInfo,
    pub operation: Operation,
    pub origin: Origin,
}

/// Tells the object's sponsor.
pub fn tell(records: &mut Records, object: &AnyObject, operation: Operation) -> Result<(), Stop> {
    tell_to(records, object.standing().sponsor(), object, operation)
}

pub fn tell_to(
    records: &mut Records,
    to: &RegistrarId,
    object: &AnyObject,
    operation: Operation,
) -> Result<(), Stop> {
    let change = Change {
        object: object.describe(records)?,
        operation,
        origin: records.origin(),
    };
    poll::send(records, to, Notice::Change(Box::new(change)))
}
