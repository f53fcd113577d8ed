//! `launch-1.0`, as RFC 8334 has it and as draft-tan-epp-launchphase-06 had it. The two share a
//! namespace, so one reader takes both, and only the writer is told which to speak.

pub mod mark;
mod read;
mod write;

pub use write::draft_claims;

use crate::epp::service::{Definition, Role};
use crate::epp::xml::Element;
use crate::registry::launch::NAMESPACE;

pub const EXTENSION: Definition = Definition {
    prefix: "launch",
    uri: NAMESPACE,
    role: Role::Extension {
        read: read::read,
        write: write::write,
    },
};

/// Whether a command has something that only the draft's schema allows.
pub fn is_plainly_draft(command: Element) -> bool {
    let Some(extension) = command.child("extension") else {
        return false;
    };
    extension.subtree().any(|element| {
        element.is(NAMESPACE, "generatedDate")
            || element.is(NAMESPACE, "phase")
                && ["claims1", "claims2"].contains(&element.text().trim_ascii())
    })
}
