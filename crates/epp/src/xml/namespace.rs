//! The namespaces of EPP itself and of each [`Kind`] of object, whose name is its prefix.

use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::Namespace;

pub const EPP: &str = "urn:ietf:params:xml:ns:epp-1.0";

pub const fn uri(kind: Kind) -> &'static str {
    match kind {
        Kind::Domain => "urn:ietf:params:xml:ns:domain-1.0",
        Kind::Host => "urn:ietf:params:xml:ns:host-1.0",
        Kind::Contact => "urn:ietf:params:xml:ns:contact-1.0",
    }
}

pub fn kind(of: &str) -> Option<Kind> {
    Kind::ALL.into_iter().find(|kind| uri(*kind) == of)
}

pub(crate) fn of(uri: &str) -> Namespace {
    match kind(uri) {
        Some(kind) => Namespace::Object(kind),
        None if uri == EPP => Namespace::Epp,
        None => Namespace::Other(uri.to_owned()),
    }
}
