//! From a name as an operator typed it to the objects that it can mean.

use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::name::typed;

use crate::backend::error::ApiError;

pub fn object(kind: Kind, name: &str) -> Result<ObjectName, ApiError> {
    let parsed = match kind {
        Kind::Domain => typed(name).map(ObjectName::Domain).map_err(ApiError::bad),
        Kind::Host => typed(name).map(ObjectName::Host).map_err(ApiError::bad),
        Kind::Contact => name.parse().map(ObjectName::Contact).map_err(ApiError::bad),
    };
    parsed.map_err(|error| error.about(format_args!("{} {name}", kind.as_str())))
}

/// Without a kind, one for each kind that can have this name. There is at least one.
pub fn candidates(kind: Option<Kind>, name: &str) -> Result<Vec<ObjectName>, ApiError> {
    if let Some(kind) = kind {
        return Ok(vec![object(kind, name)?]);
    }
    let objects = Kind::ALL.into_iter().flat_map(|kind| object(kind, name));
    let objects: Vec<_> = objects.collect();
    if objects.is_empty() {
        return Err(ApiError::bad(format!(
            "{name:?} cannot be the name of a domain, host or contact"
        )));
    }
    Ok(objects)
}
