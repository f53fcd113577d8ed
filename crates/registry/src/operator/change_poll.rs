//! Tells a registrar of what an operator did to an object (RFC 8590).

use crate::command::AnyObject;
use crate::model::poll::Operation;
use crate::object::poll;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;

/// Tells the object's sponsor.
pub fn tell(records: &mut Records, object: &AnyObject, operation: Operation) -> Result<(), Stop> {
    tell_to(records, object.state().sponsor(), object, operation)
}

pub fn tell_to(
    records: &mut Records,
    to: &RegistrarId,
    object: &AnyObject,
    operation: Operation,
) -> Result<(), Stop> {
    let info = object.describe(records)?;
    poll::send_change(records, to, info, operation)
}
