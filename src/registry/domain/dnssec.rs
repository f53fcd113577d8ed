//! A delegation's DNSSEC data (RFC 5910): DS records or keys, never both.

use ring::digest;
use serde::{Deserialize, Serialize};

use crate::registry::edit::{Edit, at_most};
use crate::registry::name::DomainName;
use crate::registry::policy::{DnssecInterface, DnssecPolicy};
use crate::registry::refusal::{Culprit, Reason, Refusal};

pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:secDNS-1.1";

/// The zone key and secure entry point bits (RFC 4034 section 2.1.1).
const KEY_SIGNING_FLAGS: u16 = 257;
const PROTOCOL: u8 = 3;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ds {
    pub key_tag: u16,
    pub algorithm: u8,
    pub digest_type: u8,
    pub digest: Vec<u8>,
    /// Given so that the digest can be checked.
    pub key: Option<DnsKey>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DnsKey {
    pub flags: u16,
    pub protocol: u8,
    pub algorithm: u8,
    pub public_key: Vec<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dnssec {
    /// The child's preference, in seconds. It is kept and shown, and is the signer's to heed.
    pub max_signature_life: Option<u32>,
    pub ds: Vec<Ds>,
    pub keys: Vec<DnsKey>,
}

/// A create only adds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DnssecChange {
    pub urgent: bool,
    pub remove_all: bool,
    pub ds: Edit<Ds>,
    pub keys: Edit<DnsKey>,
    pub max_signature_life: Option<u32>,
}

fn element(name: &str, value: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, value)
}

impl Dnssec {
    pub fn is_empty(&self) -> bool {
        self.ds.is_empty() && self.keys.is_empty()
    }

    pub fn change(
        &mut self,
        owner: &DomainName,
        policy: &DnssecPolicy,
        change: &DnssecChange,
    ) -> Result<(), Refusal> {
        let interface = |name, detail| {
            Err(Reason::DnssecInterface
                .at(element(name, ""))
                .because(detail))
        };
        match policy.interface {
            DnssecInterface::Ds if !change.keys.add.is_empty() => {
                return interface("keyData", "send dsData");
            }
            DnssecInterface::Key if !change.ds.add.is_empty() => {
                return interface("dsData", "send keyData");
            }
            _ => {}
        }
        change
            .ds
            .add
            .iter()
            .try_for_each(|ds| ds.validate(owner, policy))?;
        change
            .keys
            .add
            .iter()
            .try_for_each(|key| key.validate(policy))?;

        let before = self.ds.len() + self.keys.len();
        if change.remove_all {
            (self.ds, self.keys) = Default::default();
        }
        change.ds.apply(&mut self.ds, Ds::is_same, |ds| {
            element("keyTag", ds.key_tag)
        })?;
        change
            .keys
            .apply(&mut self.keys, PartialEq::eq, |_| element("keyData", ""))?;
        self.max_signature_life = change.max_signature_life.or(self.max_signature_life);
        if !self.ds.is_empty() && !self.keys.is_empty() {
            return interface(
                "add",
                "a domain has dsData or keyData; remove all of the one to change to the other",
            );
        }
        at_most(
            policy.max_records.into(),
            before,
            self.ds.len() + self.keys.len(),
            || element("add", ""),
        )
    }
}

fn require_algorithm(algorithm: u8, policy: &DnssecPolicy) -> Result<(), Refusal> {
    if !policy.algorithms.contains(&algorithm) {
        return Err(Reason::DnssecAlgorithm
            .at(element("alg", algorithm))
            .because(format!("{:?}", policy.algorithms)));
    }
    Ok(())
}

/// SHA-1, SHA-256 and SHA-384, by their numbers in DS records.
pub fn digest_algorithm(digest_type: u8) -> Option<&'static digest::Algorithm> {
    match digest_type {
        1 => Some(&digest::SHA1_FOR_LEGACY_USE_ONLY),
        2 => Some(&digest::SHA256),
        4 => Some(&digest::SHA384),
        _ => None,
    }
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

    fn is_same(&self, other: &Self) -> bool {
        (self.key_tag, self.algorithm, self.digest_type, &self.digest)
            == (
                other.key_tag,
                other.algorithm,
                other.digest_type,
                &other.digest,
            )
    }

    fn validate(&self, owner: &DomainName, policy: &DnssecPolicy) -> Result<(), Refusal> {
        require_algorithm(self.algorithm, policy)?;
        let hash = digest_algorithm(self.digest_type)
            .filter(|_| policy.digest_types.contains(&self.digest_type));
        let hash = hash.ok_or_else(|| {
            Reason::DnssecAlgorithm
                .at(element("digestType", self.digest_type))
                .because(format!("{:?}", policy.digest_types))
        })?;
        let bad = |detail: String| {
            Err(Reason::DnssecData
                .at(element("keyTag", self.key_tag))
                .because(detail))
        };
        if self.digest.len() != hash.output_len() {
            return bad(format!(
                "a digest of type {} has {} bytes",
                self.digest_type,
                hash.output_len()
            ));
        }
        if let Some(key) = &self.key {
            key.validate(policy)?;
            if !key
                .ds(owner, self.digest_type)
                .is_some_and(|own| own.is_same(self))
            {
                return bad("the DS record is not that of its keyData".to_owned());
            }
        }
        Ok(())
    }
}

impl DnsKey {
    fn validate(&self, policy: &DnssecPolicy) -> Result<(), Refusal> {
        let bad = |name, value: u16, detail| {
            Err(Reason::DnssecData.at(element(name, value)).because(detail))
        };
        if self.flags != KEY_SIGNING_FLAGS {
            return bad("flags", self.flags, "a key-signing key has the flags 257");
        }
        if self.protocol != PROTOCOL {
            return bad("protocol", self.protocol.into(), "the protocol is always 3");
        }
        require_algorithm(self.algorithm, policy)?;
        let fits = match (self.algorithm, &self.public_key[..]) {
            // RFC 3110: the exponent's length, the exponent, and a modulus of 1,024 to 4,096 bits.
            (5 | 7 | 8 | 10, [length @ 1..=0xff, rest @ ..]) => rest
                .get(usize::from(*length)..)
                .is_some_and(|modulus| (128..=512).contains(&modulus.len())),
            (5 | 7 | 8 | 10, _) => false,
            (13, key) => key.len() == 64,
            (14, key) => key.len() == 96,
            (15, key) => key.len() == 32,
            (16, key) => key.len() == 57,
            (_, key) => !key.is_empty(),
        };
        if !fits {
            return bad(
                "alg",
                self.algorithm.into(),
                "the pubKey is not a key of this algorithm",
            );
        }
        Ok(())
    }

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
