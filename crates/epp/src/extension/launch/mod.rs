//! `launch-1.0`, as RFC 8334 has it and as draft-tan-epp-launchphase-06 had it. The two share a
//! namespace, so one reader takes both, and only the writer is told which to speak.

pub mod mark;
mod read;
mod write;

use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::launch::NAMESPACE;

pub use self::write::draft_claims;
use crate::message::definition::{Definition, Role};
use crate::xml::Element;

pub const EXTENSION: Definition = Definition {
    prefix: "launch",
    uri: NAMESPACE,
    secrets: &[],
    role: Role::Extension {
        read: read::read,
        write: write::write,
        was_asked: |reply| {
            matches!(
                reply,
                Reply::Claims(..) | Reply::Applied { .. } | Reply::LaunchInfo(..)
            )
        },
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
