//! How the store writes its own records and entries, and what it does when it cannot.

use bytes::Bytes;
pub use eppcluster_keyspace::encoding::{
    Decodable, DecodableFrom, Encodable, byte_strings, format1,
};
use eppcluster_keyspace::{Version, encoding};

use crate::halt::halt;

/// The store keeps its later features back until the cluster has their version.
pub fn encode(version: Version, value: &impl Encodable) -> Bytes {
    encoding::encode(version, value).unwrap_or_else(|_| {
        halt(format_args!(
            "a record cannot be written in format {version}"
        ))
    })
}

pub fn decode<'a, T: DecodableFrom<'a>>(bytes: &'a [u8]) -> Option<T> {
    encoding::decode(bytes).ok()
}

/// Decodes what passed its checksum. A node that cannot read it must not go on.
pub fn decode_stored<'a, T: DecodableFrom<'a>>(what: &str, bytes: &'a [u8]) -> T {
    encoding::decode(bytes).unwrap_or_else(|why| {
        halt(format_args!(
            "{what} is damaged, or was written by a newer version: {why}"
        ))
    })
}
