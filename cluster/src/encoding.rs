//! How the store writes its own records and entries: a version byte, then postcard.

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::env::halt;

const VERSION: u8 = 1;

pub fn encode(value: &impl Serialize) -> Bytes {
    let mut bytes = Vec::with_capacity(128);
    bytes.push(VERSION);
    match postcard::to_extend(value, bytes) {
        Ok(bytes) => bytes.into(),
        Err(error) => halt(format_args!("a record could not be encoded: {error}")),
    }
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes.strip_prefix(&[VERSION])?).ok()
}

/// Decodes what passed its checksum. A node that cannot read it must not go on.
pub fn decode_stored<T: DeserializeOwned>(what: &str, bytes: &[u8]) -> T {
    decode(bytes).unwrap_or_else(|| {
        halt(format_args!(
            "{what} is damaged, or was written by a newer version"
        ))
    })
}
