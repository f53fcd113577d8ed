//! A contact's jCard (RFC 7095), with all that it has not disclosed redacted (RFC 9537).

use eppcluster_registry::model::attributes::details::{Address, Details, Disclosed, Phone};
use serde_json::{Value, json};

pub fn card(name: &str, more: Vec<Value>) -> Value {
    let always = [
        json!(["version", {}, "text", "4.0"]),
        json!(["fn", {}, "text", name]),
    ];
    json!(["vcard", always.into_iter().chain(more).collect::<Value>()])
}

fn address(address: &Address) -> Value {
    let street = match &address.street[..] {
        [] => json!(""),
        [line] => json!(line),
        lines => json!(lines),
    };
    let [state, code] =
        [&address.state, &address.postal_code].map(|part| part.as_deref().unwrap_or_default());
    json!(["adr", { "cc": address.country.as_str() }, "text", ["", "", street, address.city, state, code, ""]])
}

fn phone(kind: &str, Phone { number, extension }: &Phone) -> Value {
    // Only digits can follow `ext=` (RFC 3966 section 3).
    let extension = extension
        .iter()
        .filter(|text| text.bytes().all(|b| b.is_ascii_digit()));
    json!(["tel", { "type": kind }, "uri", extension.fold(format!("tel:{number}"), |uri, text| format!("{uri};ext={text}"))])
}

/// Adds to `redacted` what it leaves out. That says nothing of whether an optional field is there.
pub fn disclosed_card(
    details: &Details,
    path: &str,
    title: &str,
    redacted: &mut Vec<Value>,
) -> Value {
    let Details {
        postal,
        voice,
        fax,
        email,
        disclose,
    } = details;
    let shows = |item| {
        disclose
            .as_ref()
            .is_some_and(|own| own.allow && own.items.contains(&item))
    };
    let postal = |item: fn(_) -> Disclosed| {
        postal
            .iter()
            .find(|(form, _)| shows(item(**form)))
            .map(|(_, info)| info)
    };
    let mut redact = |name: &str, place: &str, path: String, method: &str| {
        redacted.push(json!({ "name": { "description": format!("{title} {name}") }, place: path, "pathLang": "jsonpath", "method": method, "reason": { "description": "Not disclosed" } }));
    };

    let name = postal(Disclosed::Name).map(|info| info.name.as_str());
    if name.is_none() {
        // A jCard must have an `fn`.
        redact(
            "Name",
            "postPath",
            format!("{path}.vcardArray[1][?(@[0]=='fn')][3]"),
            "emptyValue",
        );
    }
    let fields = [
        (
            "Organization",
            "@[0]=='org'",
            postal(Disclosed::Org)
                .map(|info| info.org.as_ref().map(|org| json!(["org", {}, "text", org]))),
        ),
        (
            "Address",
            "@[0]=='adr'",
            postal(Disclosed::Address).map(|info| Some(address(&info.address))),
        ),
        (
            "Phone",
            "@[1].type=='voice'",
            shows(Disclosed::Voice).then(|| voice.as_ref().map(|own| phone("voice", own))),
        ),
        (
            "Fax",
            "@[1].type=='fax'",
            shows(Disclosed::Fax).then(|| fax.as_ref().map(|own| phone("fax", own))),
        ),
        (
            "Email",
            "@[0]=='email'",
            shows(Disclosed::Email).then(|| Some(json!(["email", {}, "text", email.as_str()]))),
        ),
    ];
    let mut shown = Vec::new();
    for (name, filter, disclosed) in fields {
        match disclosed {
            Some(property) => shown.extend(property),
            None => redact(
                name,
                "prePath",
                format!("{path}.vcardArray[1][?({filter})]"),
                "removal",
            ),
        }
    }
    card(name.unwrap_or_default(), shown)
}
