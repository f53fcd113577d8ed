//! Checks and applies a change to a domain's DNSSEC data (RFC 5910).

use crate::model::attributes::dnssec::{DnsKey, Dnssec, DnssecChange, Ds, NAMESPACE};
use crate::policy::{DnssecInterface, DnssecPolicy, digest_algorithm};
use crate::types::edit::at_most;
use crate::types::name::DomainName;
use crate::types::refusal::{Culprit, Reason, Refusal};

/// The zone key and secure entry point bits (RFC 4034 section 2.1.1).
const KEY_SIGNING_FLAGS: u16 = 257;
const PROTOCOL: u8 = 3;

fn element(name: &str, value: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, value)
}

impl Dnssec {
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

impl Ds {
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
}
