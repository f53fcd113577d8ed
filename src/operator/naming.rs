//! From a name as an operator typed it to the objects that it can mean.

use super::denial::Denial;
use crate::registry::id::{Kind, ObjectName};

pub fn object(kind: Kind, name: &str) -> Result<ObjectName, Denial> {
    let parsed = match kind {
        Kind::Domain => name.parse().map(ObjectName::Domain).map_err(Denial::bad),
        Kind::Host => name.parse().map(ObjectName::Host).map_err(Denial::bad),
        Kind::Contact => name.parse().map(ObjectName::Contact).map_err(Denial::bad),
    };
    parsed.map_err(|denial| denial.about(format_args!("{} {name}", kind.as_str())))
}

/// Without a kind, one for each kind that can have this name. There is at least one.
pub fn candidates(kind: Option<Kind>, name: &str) -> Result<Vec<ObjectName>, Denial> {
    if let Some(kind) = kind {
        return Ok(vec![object(kind, name)?]);
    }
    let objects = Kind::ALL.into_iter().flat_map(|kind| object(kind, name));
    let objects: Vec<_> = objects.collect();
    if objects.is_empty() {
        return Err(Denial::bad(format!(
            "{name:?} cannot be the name of a domain, host or contact"
        )));
    }
    Ok(objects)
}
