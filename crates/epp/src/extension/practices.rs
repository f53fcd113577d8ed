//! The extensions that have no elements: their URIs only signal a practice.

use super::extends_no_command;
use crate::message::definition::{Definition, Role};

/// RFC 9154 section 3.
pub const SECURE_AUTH_INFO: Definition =
    practice("urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0");

/// RFC 9038 section 4. The envelope of a response carries it out.
pub const UNHANDLED: Definition = practice("urn:ietf:params:xml:ns:epp:unhandled-namespaces-1.0");

const fn practice(uri: &'static str) -> Definition {
    Definition {
        prefix: "",
        uri,
        secrets: &[],
        role: Role::Extension {
            read: extends_no_command,
            write: |_| None,
            was_asked: |_| false,
        },
    }
}
