//! How a record is written: one byte that names the encoding, then the value.
//!
//! Objects are many, so they are compact (postcard); a change to one of their types needs a
//! new tag. The catalog's records are JSON, so that a new setting needs only a default.

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

const COMPACT_V1: u8 = 1;
const JSON_V1: u8 = 2;

/// A record that cannot be read or written, or that contradicts another.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damage(pub String);

fn damage(error: impl std::fmt::Display) -> Damage {
    Damage(format!("a record is unreadable: {error}"))
}

pub fn compact(value: &impl Serialize) -> Result<Bytes, Damage> {
    let mut bytes = Vec::with_capacity(256);
    bytes.push(COMPACT_V1);
    Ok(postcard::to_io(value, bytes).map_err(damage)?.into())
}

pub fn json(value: &impl Serialize) -> Result<Bytes, Damage> {
    let mut bytes = vec![JSON_V1];
    serde_json::to_writer(&mut bytes, value).map_err(damage)?;
    Ok(bytes.into())
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Damage> {
    match bytes {
        [COMPACT_V1, value @ ..] => postcard::from_bytes(value).map_err(damage),
        [JSON_V1, value @ ..] => serde_json::from_slice(value).map_err(damage),
        _ => Err(damage("its encoding is unknown to this version")),
    }
}

/// A compact record, and whatever follows its value.
pub fn decode_start<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8]), Damage> {
    match bytes {
        [COMPACT_V1, value @ ..] => postcard::take_from_bytes(value).map_err(damage),
        _ => Err(damage("its encoding is unknown to this version")),
    }
}
