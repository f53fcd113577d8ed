//! What all three mappings say of an object: its name, its creation and who has handled it.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use eppcluster_registry::model::object::Provenance;
use eppcluster_registry::model::poll::Completion;
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_registry::types::time::Moment;

use crate::xml::namespace::EPP;
use crate::xml::{Element, Tag, Writer, namespace};

/// The lengths of `eppcom:labelType` and `eppcom:clIDType`.
pub const LABEL: RangeInclusive<usize> = 1..=255;
pub const ID: RangeInclusive<usize> = 3..=16;

/// A domain's or host's name.
pub fn read_name<T: FromStr<Err: Display>>(element: Element) -> Result<T, Refusal> {
    element.token().typed(LABEL)
}

/// A contact's or registrar's id.
pub fn read_id<T: FromStr<Err: Display>>(element: Element) -> Result<T, Refusal> {
    element.token().typed(ID)
}

/// What `read` finds in an update's `<add>`, and in its `<rem>`.
pub fn read_edit<T>(
    update: Element,
    read: impl Fn(Element) -> Result<Vec<T>, Refusal>,
) -> Result<Edit<T>, Refusal> {
    Ok(Edit {
        add: update.maybe("add", &read)?.unwrap_or_default(),
        remove: update.maybe("rem", &read)?.unwrap_or_default(),
    })
}

/// Starts an element of a mapping, with the customary prefix.
pub fn start<'a>(w: &'a mut Writer, kind: Kind, name: &'a str) -> Tag<'a> {
    w.element_in(kind.as_str(), namespace::uri(kind), name)
}

/// A mapping's element of a response.
pub fn write_data(w: &mut Writer, kind: Kind, name: &str, content: impl FnOnce(&mut Writer)) {
    start(w, kind, name).children(content);
}

pub fn write_created(
    w: &mut Writer,
    object: &ObjectName,
    created: Moment,
    expires: Option<Moment>,
) {
    write_data(w, object.kind(), "creData", |w| {
        w.leaf(object.kind().key(), object.as_str());
        w.leaf("crDate", created);
        w.leaves("exDate", expires);
    });
}

/// `<panData>` (section 3.3 of each mapping).
pub fn write_completion(w: &mut Writer, completion: &Completion, date: Moment) {
    let (object, transaction) = (&completion.object, &completion.transaction);
    write_data(w, object.kind(), "panData", |w| {
        w.element(object.kind().key())
            .attribute("paResult", u8::from(completion.done))
            .text(object.as_str());
        w.parent("paTRID", |w| {
            if let Some(id) = &transaction.client {
                w.element_in("", EPP, "clTRID").text(id);
            }
            w.element_in("", EPP, "svTRID").text(&transaction.server);
        });
        w.leaf("paDate", date);
    });
}

/// From `<clID>` to `<trDate>`. The schema puts a domain's `<exDate>` among them.
pub fn write_provenance(w: &mut Writer, provenance: &Provenance, expires: Option<Moment>) {
    w.leaf("clID", &provenance.sponsor);
    w.leaf("crID", &provenance.creator);
    w.leaf("crDate", provenance.created);
    w.leaves("upID", &provenance.updater);
    w.leaves("upDate", provenance.updated);
    w.leaves("exDate", expires);
    w.leaves("trDate", provenance.transferred);
}
