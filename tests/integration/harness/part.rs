//! The children of an object's command. They have no prefix, and so take the object's
//! namespace: one `status` or `auth_info` serves every kind of object.

use std::fmt::Display;

use super::Object;

#[derive(Clone)]
pub struct Part {
    pub(super) name: &'static str,
    xml: String,
}

/// An order that suits all three schemas. Any other name comes last.
const ORDER: &str = "name id curExpDate period ns addr registrant contact status \
    postalInfo voice fax email authInfo disclose";

pub(super) fn in_order(parts: &[Part]) -> String {
    let mut parts = parts.to_vec();
    parts.sort_by_key(|part| ORDER.split(' ').take_while(|n| *n != part.name).count());
    parts.into_iter().map(|part| part.xml).collect()
}

pub(super) fn escape(text: impl Display) -> String {
    text.to_string().replace('&', "&amp;").replace('<', "&lt;")
}

/// Any XML, in the place of the element `name`.
pub fn raw(name: &'static str, xml: impl Display) -> Part {
    let xml = xml.to_string();
    Part { name, xml }
}

pub fn element(name: &'static str, text: impl Display) -> Part {
    raw(name, format!("<{name}>{}</{name}>", escape(text)))
}

pub fn element_with(name: &'static str, (key, value): (&str, &str), text: impl Display) -> Part {
    let text = escape(text);
    raw(name, format!("<{name} {key}='{value}'>{text}</{name}>"))
}

/// Another object to check, or a host's new name.
pub fn name(object: &Object) -> Part {
    element(
        if object.kind == "contact" {
            "id"
        } else {
            "name"
        },
        object,
    )
}

pub fn auth_info(password: &str) -> Part {
    let password = escape(password);
    raw(
        "authInfo",
        format!("<authInfo><pw>{password}</pw></authInfo>"),
    )
}

pub fn status(value: &str) -> Part {
    element_with("status", ("s", value), "")
}

pub fn years(count: u32) -> Part {
    element_with("period", ("unit", "y"), count)
}

pub fn months(count: u32) -> Part {
    element_with("period", ("unit", "m"), count)
}

pub fn ns<'a>(hosts: impl IntoIterator<Item = &'a Object>) -> Part {
    let hosts = hosts.into_iter().map(|host| element("hostObj", host).xml);
    raw("ns", format!("<ns>{}</ns>", String::from_iter(hosts)))
}

pub fn registrant(contact: &Object) -> Part {
    element("registrant", contact)
}

pub fn contact(role: &str, contact: &Object) -> Part {
    element_with("contact", ("type", role), contact)
}

pub fn addr(address: &str) -> Part {
    let version = if address.contains(':') { "v6" } else { "v4" };
    element_with("addr", ("ip", version), address)
}

pub fn postal(form: &str, name: &str, city: &str) -> Part {
    let (name, city) = (escape(name), escape(city));
    let inner = format!("<name>{name}</name><addr><city>{city}</city><cc>NO</cc></addr>");
    postal_with(form, &inner)
}

pub fn postal_with(form: &str, xml: &str) -> Part {
    raw(
        "postalInfo",
        format!("<postalInfo type='{form}'>{xml}</postalInfo>"),
    )
}
