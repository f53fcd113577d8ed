//! `<status>`, for all three mappings (RFC 5731 section 2.3).

use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_registry::types::status::{Note, Status, StatusEntry};

use super::object;
use crate::xml::{Element, Writer, is_language};

/// The schema bounds neither a note nor its language tag, but both are stored.
const MAX_NOTE: usize = 255;
const MAX_LANGUAGE: usize = 64;

/// The statuses that an update adds and removes.
pub fn read_edit(kind: Kind, update: Element) -> Result<Edit<StatusEntry>, Refusal> {
    let max_occurs = match kind {
        Kind::Domain => 11,
        Kind::Host | Kind::Contact => 7,
    };
    object::read_edit(update, |list| {
        list.at_most(max_occurs, "status", |status| read(kind, status))
    })
}

pub fn read(kind: Kind, element: Element) -> Result<StatusEntry, Refusal> {
    let name = element.required_attribute("s")?;
    let status = Status::parse(kind, name.as_str())
        .ok_or_else(|| name.bad(format_args!("a {} has no such status", kind.as_str())))?;
    let lang = match element.attribute("lang") {
        Some(lang) if !is_language(lang.as_str()) => {
            return Err(lang.bad("expected a language tag such as en or pt-BR"));
        }
        Some(lang) => Some(lang.length(1..=MAX_LANGUAGE)?.into_string()),
        None => None,
    };
    let text = element.line().length(0..=MAX_NOTE)?.given();
    let note = text.map(|text| Note {
        text: text.into_string(),
        lang,
    });
    Ok(StatusEntry { status, note })
}

pub fn write(w: &mut Writer, statuses: &[StatusEntry]) {
    for StatusEntry { status, note } in statuses {
        // Some clients take the first attribute for the status.
        let tag = w.element("status").attribute("s", status.as_str());
        match note {
            Some(Note { text, lang }) => tag.optional_attribute("lang", lang.as_ref()).text(text),
            None => tag.empty(),
        }
    }
}
