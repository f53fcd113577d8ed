//! `<contact:postalInfo>` (RFC 5733 sections 2.3 and 2.4).

use std::collections::BTreeMap;

use eppcluster_registry::model::attributes::details::{Address, Form, PostalInfo};
use eppcluster_registry::model::contact::PostalChange;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::draft;
use crate::xml::{Element, Value, Writer};

const MAX_LINE: usize = 255;
const MAX_POSTAL_CODE: usize = 16;

/// The forms in a `<create>`: at least one.
pub fn read(create: Element) -> Result<BTreeMap<Form, PostalInfo>, Refusal> {
    let forms = read_forms(create, |form, info| {
        Ok(PostalInfo {
            name: read_line(form, info.required("name")?)?,
            org: info
                .maybe("org", |org| read_optional_line(form, org))?
                .flatten(),
            address: read_address(form, info.section("addr")?)?,
        })
    })?;
    if forms.is_empty() {
        return Err(create.lacks("postalInfo", Reason::Unexpected));
    }
    Ok(forms)
}

/// The forms in a `<chg>` that change anything.
pub fn read_changes(chg: Element) -> Result<BTreeMap<Form, PostalChange>, Refusal> {
    let mut changes = read_forms(chg, |form, info| {
        Ok(PostalChange {
            name: info.maybe("name", |name| read_line(form, name))?,
            org: info.maybe("org", |org| read_optional_line(form, org))?,
            address: info.maybe("addr", |addr| read_address(form, addr))?,
        })
    })?;
    changes.retain(|_, change| *change != PostalChange::default());
    Ok(changes)
}

pub fn read_form(element: Element) -> Result<Form, Refusal> {
    let forms = [Form::Int, Form::Loc].map(|form| (form.as_str(), form));
    element.required_attribute("type")?.one_of(&forms)
}

fn read_forms<T>(
    parent: Element,
    read: impl Fn(Form, Element) -> Result<T, Refusal>,
) -> Result<BTreeMap<Form, T>, Refusal> {
    let mut forms = BTreeMap::new();
    let infos = parent.at_most(2, "postalInfo", Ok)?;
    for (position, info) in infos.iter().copied().enumerate() {
        let form = match info.attribute("type") {
            Some(_) => read_form(info)?,
            None => draft::form(&infos, position)?,
        };
        if forms.insert(form, read(form, info)?).is_some() {
            return Err(info
                .required_attribute("type")?
                .bad("each type may be given only once"));
        }
    }
    Ok(forms)
}

fn read_address(form: Form, addr: Element) -> Result<Address, Refusal> {
    let street = addr.at_most(3, "street", |street| read_optional_line(form, street))?;
    let postal_code = |pc: Element| in_form(form, pc.token().length(0..=MAX_POSTAL_CODE)?);
    Ok(Address {
        street: street.into_iter().flatten().collect(),
        city: read_line(form, addr.required("city")?)?,
        state: addr
            .maybe("sp", |sp| read_optional_line(form, sp))?
            .flatten(),
        postal_code: addr.maybe("pc", postal_code)?.filter(|pc| !pc.is_empty()),
        country: addr.required("cc")?.token().typed(2..=2)?,
    })
}

fn read_line(form: Form, element: Element) -> Result<String, Refusal> {
    in_form(form, element.line().required()?.length(1..=MAX_LINE)?)
}

fn read_optional_line(form: Form, element: Element) -> Result<Option<String>, Refusal> {
    let line = element.line().length(0..=MAX_LINE)?.given();
    line.map(|line| in_form(form, line)).transpose()
}

fn in_form(form: Form, value: Value) -> Result<String, Refusal> {
    if form == Form::Int && !value.as_str().is_ascii() {
        return Err(value.bad("the int form must be ASCII; other text goes in the loc form"));
    }
    Ok(value.into_string())
}

/// The draft's syntax names no form.
pub fn write(w: &mut Writer, form: Option<Form>, PostalInfo { name, org, address }: &PostalInfo) {
    let tag = w
        .element("postalInfo")
        .optional_attribute("type", form.map(Form::as_str));
    tag.children(|w| {
        w.leaf("name", name);
        w.leaves("org", org);
        w.parent("addr", |w| {
            w.leaves("street", &address.street);
            w.leaf("city", &address.city);
            w.leaves("sp", &address.state);
            w.leaves("pc", &address.postal_code);
            w.leaf("cc", &address.country);
        });
    });
}
