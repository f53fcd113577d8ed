//! `<check>` and `<chkData>`, for all three mappings (RFC 5730 section 2.9.2.1).

use eppcluster_registry::model::command::{Command, MAX_NAMES};
use eppcluster_registry::model::reply::Availability;
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::object::{self, ID, LABEL};
use crate::xml::{Element, Writer};

/// An invalid name is answered as unavailable. One of a length that the schema forbids is
/// refused, because the answer could not repeat it.
pub fn read(kind: Kind, check: Element) -> Result<Command, Refusal> {
    let key = kind.key();
    let names = check.repeated_within(MAX_NAMES, key, |name| {
        name.token()
            .typed(if kind == Kind::Contact { ID } else { LABEL })
    })?;
    if names.is_empty() {
        return Err(check.lacks(key, Reason::Missing));
    }
    Ok(Command::Check(kind, names))
}

pub fn write(w: &mut Writer, kind: Kind, answers: &[Availability]) {
    object::write_data(w, kind, "chkData", |w| {
        for Availability { asked, obstacle } in answers {
            w.parent("cd", |w| {
                w.element(kind.key())
                    .attribute("avail", u8::from(obstacle.is_none()))
                    .text(asked);
                w.leaves("reason", obstacle.map(|obstacle| obstacle.text()));
            });
        }
    });
}
