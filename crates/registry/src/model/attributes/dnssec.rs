//! A delegation's DNSSEC data (RFC 5910): DS records or keys, never both.

use minicbor::{Decode, Encode};
use ring::digest;
use serde::{Deserialize, Serialize};

use crate::policy::digest_algorithm;
use crate::types::edit::Edit;
use crate::types::name::DomainName;

pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:secDNS-1.1";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Ds {
    #[n(0)]
    pub key_tag: u16,
    #[n(1)]
    pub algorithm: u8,
    #[n(2)]
    pub digest_type: u8,
    #[cbor(n(3), with = "minicbor::bytes")]
    pub digest: Vec<u8>,
    /// Given so that the digest can be checked.
    #[n(4)]
    pub key: Option<DnsKey>,
}

impl Ds {
    pub fn digest_text(&self) -> String {
        self.digest
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect()
    }

    /// That of an unknown type cannot be told to be wrong.
    pub fn has_right_length(&self) -> bool {
        digest_algorithm(self.digest_type).is_none_or(|hash| hash.output_len() == self.digest.len())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct DnsKey {
    #[n(0)]
    pub flags: u16,
    #[n(1)]
    pub protocol: u8,
    #[n(2)]
    pub algorithm: u8,
    #[cbor(n(3), with = "minicbor::bytes")]
    pub public_key: Vec<u8>,
}

impl DnsKey {
    /// RFC 4034 section 5.1.4 and appendix B.
    pub fn ds(&self, owner: &DomainName, digest_type: u8) -> Option<Ds> {
        let data = [
            &self.flags.to_be_bytes()[..],
            &[self.protocol, self.algorithm],
            &self.public_key,
        ]
        .concat();
        let words = data
            .chunks(2)
            .map(|pair| u32::from(pair[0]) << 8 | u32::from(pair.get(1).copied().unwrap_or(0)));
        let sum = words.fold(0, u32::wrapping_add);

        let mut hash = digest::Context::new(digest_algorithm(digest_type)?);
        for label in owner.as_str().split('.').chain([""]) {
            hash.update(&[label.len() as u8]);
            hash.update(label.as_bytes());
        }
        hash.update(&data);
        Some(Ds {
            key_tag: (sum.wrapping_add(sum >> 16) & 0xffff) as u16,
            algorithm: self.algorithm,
            digest_type,
            digest: hash.finish().as_ref().to_vec(),
            key: None,
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Dnssec {
    /// The child's preference, in seconds. It is kept and shown, and is the signer's to heed.
    #[n(0)]
    pub max_signature_life: Option<u32>,
    #[n(1)]
    pub ds: Vec<Ds>,
    #[n(2)]
    pub keys: Vec<DnsKey>,
}

impl Dnssec {
    pub fn is_empty(&self) -> bool {
        self.ds.is_empty() && self.keys.is_empty()
    }
}

/// A create only adds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct DnssecChange {
    #[n(0)]
    pub urgent: bool,
    #[n(1)]
    pub remove_all: bool,
    #[n(2)]
    pub ds: Edit<Ds>,
    #[n(3)]
    pub keys: Edit<DnsKey>,
    #[n(4)]
    pub max_signature_life: Option<u32>,
}
