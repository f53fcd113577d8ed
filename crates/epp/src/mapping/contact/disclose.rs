//! `<contact:disclose>` (RFC 5733 section 2.9).

use std::collections::BTreeSet;

use eppcluster_registry::model::attributes::details::{Disclose, Disclosed};
use eppcluster_registry::types::refusal::Refusal;

use super::postal::read_form;
use crate::xml::{Element, Writer};

/// `None` if it lists nothing.
pub fn read(disclose: Element) -> Result<Option<Disclose>, Refusal> {
    let allow = disclose.required_attribute("flag")?.boolean()?;
    let forms = |name| disclose.at_most(2, name, read_form).map(Vec::into_iter);
    let mut items = BTreeSet::new();
    items.extend(forms("name")?.map(Disclosed::Name));
    items.extend(forms("org")?.map(Disclosed::Org));
    items.extend(forms("addr")?.map(Disclosed::Address));
    for (name, item) in [
        ("voice", Disclosed::Voice),
        ("fax", Disclosed::Fax),
        ("email", Disclosed::Email),
    ] {
        if let Some(element) = disclose.optional(name)? {
            // The schema gives these no type, so they may hold anything.
            element.ignore();
            items.insert(item);
        }
    }
    Ok((!items.is_empty()).then_some(Disclose { allow, items }))
}

pub fn write(w: &mut Writer, Disclose { allow, items }: &Disclose) {
    let tag = w.element("disclose").attribute("flag", u8::from(*allow));
    tag.children(|w| {
        for item in items {
            let (name, form) = match item {
                Disclosed::Name(form) => ("name", Some(form)),
                Disclosed::Org(form) => ("org", Some(form)),
                Disclosed::Address(form) => ("addr", Some(form)),
                Disclosed::Voice => ("voice", None),
                Disclosed::Fax => ("fax", None),
                Disclosed::Email => ("email", None),
            };
            let form = form.map(|form| form.as_str());
            w.element(name).optional_attribute("type", form).empty();
        }
    });
}
