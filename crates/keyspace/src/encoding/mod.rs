//! How values are written, on disk and between nodes: one byte that names the format, then the
//! value.
//!
//! Format 2 is CBOR, in which each field and variant has a number. [`format1`] has all that is
//! only for the format before it. `docs/contributors/formats.md` says how to add to a type.

pub mod byte_strings;
pub mod format1;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::fmt;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::version::Version;

/// The byte 2 is the rules', for the catalog's JSON.
const NUMBERED: u8 = 3;
const KEPT_BUFFER: usize = 1 << 20;

/// What can be written in every format.
pub trait Encodable: Serialize + minicbor::Encode<()> {}
impl<T: Serialize + minicbor::Encode<()> + ?Sized> Encodable for T {}

/// What can be read from every format, and may borrow from its bytes.
pub trait DecodableFrom<'a>: Deserialize<'a> + minicbor::Decode<'a, ()> {}
impl<'a, T: Deserialize<'a> + minicbor::Decode<'a, ()>> DecodableFrom<'a> for T {}

pub trait Decodable: for<'a> DecodableFrom<'a> {}
impl<T: for<'a> DecodableFrom<'a>> Decodable for T {}

/// The value has something for which the cluster's version has no place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NeedsUpgrade;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unreadable(String);

fn unreadable(why: impl fmt::Display) -> Unreadable {
    Unreadable(why.to_string())
}

/// Appends `value` to `out`, in the format of a cluster at `version`. This is the one place where
/// what is too new for a cluster is turned away.
pub fn append(
    version: Version,
    value: &(impl Encodable + ?Sized),
    out: &mut Vec<u8>,
) -> Result<(), NeedsUpgrade> {
    if version == Version::ONE {
        out.push(format1::TAG);
        return format1::append(value, out);
    }
    out.push(NUMBERED);
    minicbor::encode(value, out).map_err(|_| NeedsUpgrade)
}

/// The result takes no more memory than it needs, as it may be kept for long.
pub fn encode(version: Version, value: &(impl Encodable + ?Sized)) -> Result<Bytes, NeedsUpgrade> {
    thread_local!(static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
    let mut buffer = BUFFER.take();
    let bytes = append(version, value, &mut buffer).map(|()| Bytes::copy_from_slice(&buffer));
    buffer.clear();
    buffer.shrink_to(KEPT_BUFFER);
    BUFFER.set(buffer);
    bytes
}

/// Reads a value of any format. Only another value may follow it, and that is passed over.
pub fn decode<'a, T: DecodableFrom<'a>>(bytes: &'a [u8]) -> Result<T, Unreadable> {
    let (value, rest) = decode_start(bytes)?;
    if bytes.first() == Some(&NUMBERED) && !matches!(rest, [] | [NUMBERED, _, ..]) {
        return Err(unreadable("stray bytes follow it"));
    }
    Ok(value)
}

/// The first value, and whatever follows it.
pub fn decode_start<'a, T: DecodableFrom<'a>>(
    bytes: &'a [u8],
) -> Result<(T, &'a [u8]), Unreadable> {
    match bytes {
        [NUMBERED, value @ ..] => {
            let mut decoder = minicbor::Decoder::new(value);
            let decoded = decoder.decode().map_err(unreadable)?;
            Ok((decoded, value.get(decoder.position()..).unwrap_or_default()))
        }
        [format1::TAG, value @ ..] => format1::take(value),
        _ => Err(unreadable("its encoding is unknown to this version")),
    }
}
