//! Checksummed blocks, of which snapshots, backups and seeds are made.
//!
//! A block is its payload's length and CRC-32, four big-endian bytes each, then the payload. From
//! format 2 on, a snapshot's payloads are compressed.

use std::io::{self, Read};

use eppcluster_keyspace::Version;

use super::encoding::{Decodable, Encodable};
use super::{compression, encoding};

const HEADER: usize = 8;
const MAX_PAYLOAD: usize = 64 << 20;

/// The first byte of a payload that is compressed. It names no format.
const COMPRESSED: u8 = b'z';

pub fn block(version: Version, value: &impl Encodable) -> Vec<u8> {
    frame(&encoding::encode(version, value))
}

/// With the size of the value before it was compressed.
pub fn compressed_block(version: Version, value: &impl Encodable) -> (Vec<u8>, u64) {
    let payload = encoding::encode(version, value);
    let block = match version {
        Version::ONE => frame(&payload),
        _ => frame(&compression::compress(COMPRESSED, &payload)),
    };
    (block, payload.len() as u64)
}

fn frame(payload: &[u8]) -> Vec<u8> {
    let length = u32::try_from(payload.len())
        .unwrap_or(u32::MAX)
        .to_be_bytes();
    [
        &length[..],
        &crc32fast::hash(payload).to_be_bytes(),
        payload,
    ]
    .concat()
}

/// The next block's value, and the bytes that it took.
pub fn read<T: Decodable>(from: &mut impl Read) -> io::Result<(T, u64)> {
    let invalid = |what: &str| io::Error::new(io::ErrorKind::InvalidData, what);
    let (mut length, mut checksum) = ([0; 4], [0; 4]);
    from.read_exact(&mut length)?;
    from.read_exact(&mut checksum)?;
    let length = u32::from_be_bytes(length) as usize;
    if length > MAX_PAYLOAD {
        return Err(invalid("a block has an impossible length"));
    }
    let mut payload = vec![0; length];
    from.read_exact(&mut payload)?;
    if crc32fast::hash(&payload).to_be_bytes() != checksum {
        return Err(invalid("a block fails its checksum"));
    }
    if let [COMPRESSED, packed @ ..] = &payload[..] {
        payload = compression::decompress(packed)?;
    }
    let value =
        encoding::decode(&payload).ok_or_else(|| invalid("a block is of an unknown kind"))?;
    Ok((value, (HEADER + length) as u64))
}
