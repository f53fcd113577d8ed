//! Launch phases (RFC 8334, and the draft before it): what each asks for, and when it runs.

mod phase;
mod schedule;

pub use self::phase::{Claims, Model, Phase, PhaseKind, PhasePolicy};
pub use self::schedule::Schedule;
use crate::types::refusal::Culprit;

pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:launch-1.0";

pub fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}
