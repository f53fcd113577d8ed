//! `secDNS-1.1` (RFC 5910): DS records and keys in a domain's create, update and info.
//!
//! Whether the data could validate is for the registry's rules to say.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use eppcluster_registry::model::attributes::dnssec::{
    DnsKey, Dnssec, DnssecChange, Ds, NAMESPACE as DNSSEC_NAMESPACE,
};
use eppcluster_registry::model::domain::Op;
use eppcluster_registry::types::refusal::Refusal;

use super::{domain_op, misplaced};
use crate::message::definition::{Definition, Role};
use crate::message::request::Request;
use crate::message::response::{Part, Response};
use crate::xml::{Element, Writer};

pub const EXTENSION: Definition = Definition {
    prefix: "secDNS",
    uri: DNSSEC_NAMESPACE,
    secrets: &[],
    role: Role::Extension {
        read,
        write,
        was_asked: |_| false,
    },
};

/// In characters. The schema bounds neither, but both are stored.
const MAX_DIGEST: usize = 256;
const MAX_PUBLIC_KEY: usize = 4096;

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    match (element.name(), domain_op(request)) {
        ("create", Some(Op::Create(create))) => read_additions(element, &mut create.dnssec)?,
        ("update", Some(Op::Update(update))) => update.dnssec = read_update(element)?,
        _ => return Err(misplaced(element)),
    }
    Ok(())
}

/// `None` if it has only the empty sections that some clients always send.
fn read_update(update: Element) -> Result<Option<DnssecChange>, Refusal> {
    let urgent = update.attribute("urgent").map(|urgent| urgent.boolean());
    let mut change = DnssecChange {
        urgent: urgent.transpose()?.unwrap_or(false),
        ..DnssecChange::default()
    };
    update.maybe("rem", |rem| read_removals(rem, &mut change))?;
    update.maybe("add", |add| read_additions(add, &mut change))?;
    if let Some(life) = update.maybe("chg", read_signature_life)?.flatten() {
        change.max_signature_life = Some(life);
    }
    let says_something = update
        .children()
        .any(|section| section.children().next().is_some());
    Ok(says_something.then_some(change))
}

pub fn read_additions(list: Element, change: &mut DnssecChange) -> Result<(), Refusal> {
    require_one_of(list, &["dsData", "keyData"])?;
    change.max_signature_life = read_signature_life(list)?;
    change.ds.add = list.repeated("dsData", read_ds)?;
    change.keys.add = list.repeated("keyData", read_key)?;
    Ok(())
}

fn read_removals(rem: Element, change: &mut DnssecChange) -> Result<(), Refusal> {
    require_one_of(rem, &["all", "dsData", "keyData"])?;
    change.remove_all = rem.maybe("all", |all| all.token().boolean())? == Some(true);
    change.ds.remove = rem.repeated("dsData", read_ds)?;
    change.keys.remove = rem.repeated("keyData", read_key)?;
    Ok(())
}

/// The schema's `<choice>`, but for allowing none.
fn require_one_of(list: Element, names: &[&str]) -> Result<(), Refusal> {
    match names.iter().filter_map(|name| list.child(name)).nth(1) {
        Some(second) => Err(second.unexpected(format_args!("only one of {}", names.join(", ")))),
        None => Ok(()),
    }
}

fn read_signature_life(parent: Element) -> Result<Option<u32>, Refusal> {
    parent.maybe("maxSigLife", |life| {
        life.token().required()?.number(1..=i32::MAX.unsigned_abs())
    })
}

fn read_ds(ds: Element) -> Result<Ds, Refusal> {
    Ok(Ds {
        key_tag: read_short(ds, "keyTag")?,
        algorithm: read_byte(ds, "alg")?,
        digest_type: read_byte(ds, "digestType")?,
        digest: read_digest(ds.required("digest")?)?,
        key: ds.maybe("keyData", read_key)?,
    })
}

fn read_key(key: Element) -> Result<DnsKey, Refusal> {
    Ok(DnsKey {
        flags: read_short(key, "flags")?,
        protocol: read_byte(key, "protocol")?,
        algorithm: read_byte(key, "alg")?,
        public_key: read_public_key(key.required("pubKey")?)?,
    })
}

fn read_byte(parent: Element, name: &str) -> Result<u8, Refusal> {
    let value = parent.required(name)?.token().required()?;
    value.number(0..=u8::MAX)
}

fn read_short(parent: Element, name: &str) -> Result<u16, Refusal> {
    let value = parent.required(name)?.token().required()?;
    value.number(0..=u16::MAX)
}

fn read_digest(digest: Element) -> Result<Vec<u8>, Refusal> {
    let text = digest.token().required()?.length(1..=MAX_DIGEST)?;
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let bytes = text.as_str().as_bytes().chunks(2).map(|pair| match *pair {
        [high, low] => u8::try_from(digit(high)? * 16 + digit(low)?).ok(),
        _ => None,
    });
    let bytes: Option<_> = bytes.collect();
    bytes.ok_or_else(|| text.bad("expected pairs of hexadecimal digits"))
}

fn read_public_key(key: Element) -> Result<Vec<u8>, Refusal> {
    let text = key.token().required()?.length(1..=MAX_PUBLIC_KEY)?;
    // `base64Binary` may be broken into lines.
    BASE64
        .decode(text.as_str().replace(' ', ""))
        .map_err(|_| text.bad("expected Base64"))
}

fn write<'a>(response: &Response<'a>) -> Option<Part<'a>> {
    let dnssec = &response.domain()?.dnssec;
    // The schema has no place for a `maxSigLife` alone.
    if dnssec.is_empty() {
        return None;
    }
    Some(Box::new(|w| {
        EXTENSION.start(w, "infData").children(|w| {
            write_records(w, dnssec);
        });
    }))
}

fn write_ds(w: &mut Writer, ds: &Ds) {
    w.parent("dsData", |w| {
        w.leaf("keyTag", ds.key_tag);
        w.leaf("alg", ds.algorithm);
        w.leaf("digestType", ds.digest_type);
        w.leaf("digest", ds.digest_text());
        if let Some(key) = &ds.key {
            write_key(w, key);
        }
    });
}

fn write_key(w: &mut Writer, key: &DnsKey) {
    w.parent("keyData", |w| {
        w.leaf("flags", key.flags);
        w.leaf("protocol", key.protocol);
        w.leaf("alg", key.algorithm);
        w.leaf("pubKey", BASE64.encode(&key.public_key));
    });
}

pub fn write_records(w: &mut Writer, dnssec: &Dnssec) {
    w.leaves("maxSigLife", dnssec.max_signature_life);
    dnssec.ds.iter().for_each(|ds| write_ds(w, ds));
    dnssec.keys.iter().for_each(|key| write_key(w, key));
}
