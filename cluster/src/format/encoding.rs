//! How the store writes its own records and entries: a version byte, then postcard.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::halt::halt;

const VERSION: u8 = 1;

pub fn encode(value: &impl Serialize) -> Bytes {
    // Measuring costs less than growing, and what is stored takes no more room than it needs.
    let size = postcard::serialize_with_flavor(value, postcard::ser_flavors::Size::default());
    let mut bytes = Vec::with_capacity(1 + size.unwrap_or(0));
    bytes.push(VERSION);
    match postcard::to_io(value, bytes) {
        Ok(bytes) => bytes.into(),
        Err(error) => halt(format_args!("a record could not be encoded: {error}")),
    }
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::from_bytes(bytes.strip_prefix(&[VERSION])?).ok()
}

/// Decodes what passed its checksum. A node that cannot read it must not go on.
pub fn decode_stored<'a, T: Deserialize<'a>>(what: &str, bytes: &'a [u8]) -> T {
    decode(bytes).unwrap_or_else(|| {
        halt(format_args!(
            "{what} is damaged, or was written by a newer version"
        ))
    })
}
