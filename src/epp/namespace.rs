//! The namespaces that this server speaks. A mapping's prefix is the name of its [`Kind`].

use crate::registry::id::Kind;
use crate::registry::refusal::Namespace;

pub const EPP: &str = "urn:ietf:params:xml:ns:epp-1.0";

/// RFC 9154 section 3. It has no elements, and only signals a practice.
pub const SECURE_AUTH_INFO: &str = "urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0";

/// What the greeting offers and a login can choose.
pub const EXTENSIONS: &[&str] = &[SECURE_AUTH_INFO];

pub fn uri(kind: Kind) -> &'static str {
    match kind {
        Kind::Domain => "urn:ietf:params:xml:ns:domain-1.0",
        Kind::Host => "urn:ietf:params:xml:ns:host-1.0",
        Kind::Contact => "urn:ietf:params:xml:ns:contact-1.0",
    }
}

pub fn kind(of: &str) -> Option<Kind> {
    Kind::ALL.into_iter().find(|kind| uri(*kind) == of)
}

pub(super) fn of(uri: &str) -> Namespace {
    match kind(uri) {
        Some(kind) => Namespace::Object(kind),
        None if uri == EPP => Namespace::Epp,
        None => Namespace::Other(uri.to_owned()),
    }
}
