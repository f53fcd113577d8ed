//! A message's bytes.
//!
//! At version 1 the first byte tells Raft's messages from ours. At any later version, two bytes come
//! before it and name that version. So no node is given anything of a new format before it knows
//! of the upgrade.

use eppcluster_keyspace::{ShardId, Version};
use protobuf::Message as _;

use super::Control;
use crate::format::encoding::format1;

const RAFT: u8 = 0;
const CONTROL: u8 = 1;
const VERSIONED: u8 = 2;

#[derive(Debug)]
pub struct Message {
    /// The cluster's, as far as the sender knows it.
    pub(crate) version: Version,
    pub(crate) body: Body,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Raft(ShardId, Box<raft::eraftpb::Message>),
    Control(Control),
}

impl From<Control> for Body {
    fn from(control: Control) -> Self {
        Self::Control(control)
    }
}

impl Message {
    /// Appends to `out`. False if the message cannot be encoded.
    pub fn encode(&self, out: &mut Vec<u8>) -> bool {
        if self.version > Version::ONE {
            out.extend([VERSIONED, self.version.0]);
        }
        match &self.body {
            Body::Raft(shard, message) => {
                let [high, low] = shard.0.to_be_bytes();
                out.extend([RAFT, high, low]);
                let start = out.len();
                out.resize(start + message.compute_size() as usize, 0);
                let mut stream = protobuf::CodedOutputStream::bytes(&mut out[start..]);
                message.write_to_with_cached_sizes(&mut stream).is_ok()
            }
            Body::Control(control) => {
                out.push(CONTROL);
                match self.version {
                    Version::ONE => format1::append(control, out).is_ok(),
                    _ => minicbor::encode(control, out).is_ok(),
                }
            }
        }
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let (version, bytes) = match bytes {
            [VERSIONED, version, rest @ ..] => (Version(*version), rest),
            _ => (Version::ONE, bytes),
        };
        let body = match bytes {
            _ if !(Version::ONE..=Version::LATEST).contains(&version) => return None,
            [RAFT, high, low, message @ ..] if is_flat(message, 0) => {
                let message = raft::eraftpb::Message::parse_from_bytes(message).ok()?;
                Body::Raft(
                    ShardId(u16::from_be_bytes([*high, *low])),
                    Box::new(message),
                )
            }
            [CONTROL, control @ ..] if version == Version::ONE => {
                Body::Control(format1::take(control).ok()?.0)
            }
            [CONTROL, control @ ..] => Body::Control(minicbor::decode(control).ok()?),
            _ => return None,
        };
        Some(Self { version, body })
    }
}

/// protobuf 2 recurses without limit through groups (RUSTSEC-2024-0437), which no Raft message
/// has. `path` holds the numbers of the enclosing fields, a byte each.
fn is_flat(mut message: &[u8], path: u64) -> bool {
    // Message.entries, Message.snapshot, its metadata, and that one's conf_state.
    const NESTED: [u64; 4] = [0x07, 0x09, 0x0902, 0x090201];
    let varint = |bytes| postcard::take_from_bytes::<u64>(bytes).ok();
    while !message.is_empty() {
        let Some((tag, (value, rest))) =
            varint(message).and_then(|(tag, rest)| Some((tag, varint(rest)?)))
        else {
            return false;
        };
        message = match (tag >> 3, tag & 7) {
            (..256, 0) => rest,
            (field @ ..256, 2) => {
                let Some((inner, rest)) = rest.split_at_checked(value as usize) else {
                    return false;
                };
                let path = path << 8 | field;
                if NESTED.contains(&path) && !is_flat(inner, path) {
                    return false;
                }
                rest
            }
            _ => return false,
        };
    }
    true
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;

    use super::*;
    use crate::message::Request;

    #[test]
    fn a_raft_message_with_every_nested_part_survives_the_wire() {
        let mut sent = raft::eraftpb::Message::default();
        sent.entries.push_default().data = Bytes::from_static(&[0x0b; 300]);
        sent.mut_snapshot().mut_metadata().mut_conf_state().voters = vec![1, 1 << 40];
        let mut bytes = Vec::new();
        assert!(
            Message {
                version: Version::ONE,
                body: Body::Raft(ShardId(7), Box::new(sent.clone()))
            }
            .encode(&mut bytes)
        );
        let Some(Message {
            body: Body::Raft(shard, received),
            ..
        }) = Message::decode(&bytes)
        else {
            panic!("not decoded");
        };
        assert_eq!((shard, *received), (ShardId(7), sent));
    }

    #[test]
    fn nested_groups_are_refused_before_protobuf_recurses_into_them() {
        let groups = vec![0xfb; 200_000]
            .into_iter()
            .flat_map(|start| [start, 0x01]);
        let message: Vec<u8> = [RAFT, 0, 1].into_iter().chain(groups).collect();
        assert!(Message::decode(&message).is_none());
    }

    #[test]
    fn a_message_says_its_version_and_one_of_a_later_version_is_not_read() {
        let written = |version| {
            let (mut bytes, request) = (
                Vec::new(),
                Control::Request(Default::default(), Request::Report),
            );
            assert!(
                Message {
                    version,
                    body: request.into()
                }
                .encode(&mut bytes)
            );
            bytes
        };
        assert_eq!(written(Version::ONE), [1, 1, 0, 0, 2]);
        assert_eq!(
            written(Version::TWO),
            [2, 2, 1, 0x83, 1, 0x82, 0, 0, 0x81, 2]
        );
        for version in [Version::ONE, Version::TWO] {
            assert_eq!(Message::decode(&written(version)).unwrap().version, version);
        }
        assert!(Message::decode(&written(Version(Version::LATEST.0 + 1))).is_none());
    }
}
