//! A response's `<resData>`, for people and for scripts. Fields keep the RFCs' names, so
//! whatever a server adds is shown too.

use eppcluster_epp::xml::Element;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::printable;

#[derive(Debug, Serialize)]
pub struct Availability {
    pub name: String,
    pub available: bool,
    pub reason: Option<String>,
}

pub fn availability(check_data: Element) -> Vec<Availability> {
    let read = |answer: Element| {
        let name = answer.children().next()?;
        Some(Availability {
            name: text(name),
            available: name.attribute("avail")?.boolean().ok()?,
            reason: answer.child("reason").map(text),
        })
    };
    check_data.named("cd").filter_map(read).collect()
}

/// A label and a value for each field, in the server's order and safe for a terminal.
pub fn rows(data: Element) -> Vec<(String, String)> {
    let row = |field: Element| {
        let (label, value) = match field.name() {
            "contact" => (
                attribute(field, "type").unwrap_or("contact".into()),
                text(field),
            ),
            "hostObj" => ("ns".into(), text(field)),
            "pw" => ("authInfo".into(), text(field)),
            "postalInfo" => ("postalInfo".into(), attribute(field, "type")?),
            "disclose" => ("disclose".into(), text(field)),
            _ if field.children().next().is_some() => return None,
            name => (name.into(), text(field)),
        };
        (!value.is_empty()).then(|| (printable::line(&label), printable::line(&value)))
    };
    data.subtree().filter_map(row).collect()
}

/// A field that can repeat is a list however many there are, so that scripts see one shape.
pub fn fields(parent: Element) -> Value {
    let mut object = Map::new();
    if let Some(form) = attribute(parent, "type") {
        object.insert("type".into(), form.into());
    }
    for field in parent.children() {
        let is_leaf = field.children().next().is_none();
        let value = match field.name() {
            "contact" => json!({ "type": attribute(field, "type"), "id": text(field) }),
            "ns" => field.children().map(leaf_or_fields).collect(),
            "disclose" => text(field).into(),
            _ => leaf_or_fields(field),
        };
        let repeats = match field.name() {
            "status" | "contact" | "host" | "hostAddr" | "postalInfo" | "street" => true,
            // A host's addresses, and not a contact's.
            "addr" => is_leaf,
            _ => false,
        };
        if !repeats {
            object.insert(field.name().into(), value);
        } else if let Value::Array(list) = object.entry(field.name()).or_insert(json!([])) {
            list.push(value);
        }
    }
    object.into()
}

fn leaf_or_fields(field: Element) -> Value {
    match field.children().next() {
        Some(_) => fields(field),
        None => text(field).into(),
    }
}

/// Some fields say what matters in an attribute.
fn text(field: Element) -> String {
    let content = field.line().into_string();
    match (field.name(), attribute(field, "x")) {
        ("status", _) => attribute(field, "s").unwrap_or(content),
        ("voice" | "fax", Some(extension)) => format!("{content}x{extension}"),
        ("disclose", _) => {
            let allowed = field
                .attribute("flag")
                .is_some_and(|flag| flag.boolean() == Ok(true));
            let item = |item: Element| match attribute(item, "type") {
                Some(form) => format!(" {}:{form}", item.name()),
                None => format!(" {}", item.name()),
            };
            let items: String = field.children().map(item).collect();
            format!("{}{items}", if allowed { "show" } else { "hide" })
        }
        _ => content,
    }
}

fn attribute(field: Element, name: &str) -> Option<String> {
    field.attribute(name).map(|value| value.into_string())
}

#[cfg(test)]
mod tests {
    use eppcluster_epp::xml::Document;

    use super::*;

    #[test]
    fn a_field_that_can_repeat_is_a_list_of_one() {
        let xml = "<infData><name>a.example</name><status s='ok'/>\
                   <contact type='tech'>c-1</contact><ns><hostObj>ns.test</hostObj></ns></infData>";
        let document = Document::read(xml).unwrap();
        let meant = json!({
            "name": "a.example",
            "status": ["ok"],
            "contact": [{ "type": "tech", "id": "c-1" }],
            "ns": ["ns.test"],
        });
        assert_eq!(fields(document.root()), meant);
        let labels: Vec<_> = rows(document.root()).into_iter().map(|row| row.0).collect();
        assert_eq!(labels, ["name", "status", "tech", "ns"]);
    }
}
