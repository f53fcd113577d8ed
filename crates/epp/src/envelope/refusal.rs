//! A refusal's `<extValue>` (RFC 5730 section 2.6).
//!
//! The culprit's very name may come from the client, so it is quoted only if any XML parser will
//! take it back. `<value>` must hold an element, and `<undef/>` is the customary stand-in.

use eppcluster_registry::types::refusal::{Culprit, Namespace, Refusal};

use crate::mapping::object;
use crate::service;
use crate::xml::{Writer, XML_URI, XMLNS_URI, is_name};

/// The most characters of one quotation.
const MAX_QUOTE: usize = 255;

pub fn write(w: &mut Writer, refusal: &Refusal) {
    w.parent("extValue", |w| {
        w.parent("value", |w| match refusal.culprit.as_deref() {
            Some(culprit) if is_quotable(culprit) => write_culprit(w, culprit),
            _ => w.empty("undef"),
        });
        w.leaf("reason", refusal);
    });
}

fn write_culprit(w: &mut Writer, culprit: &Culprit) {
    let name = &culprit.element;
    let mut tag = match &culprit.namespace {
        Namespace::Epp => w.element(name),
        Namespace::Object(kind) => object::start(w, *kind, name),
        Namespace::Other(uri) => match service::with_uri(uri) {
            Some((_, definition)) => definition.start(w, name),
            None => w.element_in("", uri, name),
        },
    };
    if service::is_secret(name) {
        return tag.empty();
    }
    if let Some((name, value)) = &culprit.attribute
        && is_plain_name(name)
        && name != "xmlns"
    {
        tag = tag.attribute(name, format_args!("{value:.MAX_QUOTE$}"));
    }
    match culprit.text.as_str() {
        "" => tag.empty(),
        text => tag.text(format_args!("{text:.MAX_QUOTE$}")),
    }
}

fn is_quotable(culprit: &Culprit) -> bool {
    is_plain_name(&culprit.element)
        && match &culprit.namespace {
            Namespace::Other(uri) => uri.is_empty() || is_plain_uri(uri),
            Namespace::Epp | Namespace::Object(_) => true,
        }
}

/// Editions of XML 1.0 differ on which other characters a name may have.
fn is_plain_name(name: &str) -> bool {
    name.len() <= MAX_QUOTE && name.is_ascii() && is_name(name)
}

/// libxml2 reports a namespace that is not a URI as an error.
fn is_plain_uri(uri: &str) -> bool {
    let only = |text: &str, marks: &[u8]| {
        text.bytes()
            .all(|b| b.is_ascii_alphanumeric() || marks.contains(&b))
    };
    let Some((scheme, rest)) = uri.split_once(':') else {
        return false;
    };
    // After an authority, a colon would have to be followed by a port.
    let marks: &[u8] = if rest.starts_with("//") {
        b"-._~/"
    } else {
        b"-._~/:"
    };
    uri.len() <= MAX_QUOTE
        && ![XML_URI, XMLNS_URI].contains(&uri)
        && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && only(scheme, b"+-.")
        && only(rest, marks)
}
