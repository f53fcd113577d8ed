//! What the targets in `fuzz/` call. It is compiled only for them.

pub use crate::epp::frame::{FrameError, FrameReader};

use crate::epp;
use crate::registry::id::ServerTransactionId;

/// The frame that refuses `body`, or None if the parser accepts it.
pub fn refusal_of(body: &[u8]) -> Option<Vec<u8>> {
    let parsed = epp::parse(body);
    Some(epp::response(
        &Err(parsed.request.err()?),
        parsed.client_id.as_ref(),
        &ServerTransactionId::new("fuzz", 1),
    ))
}
