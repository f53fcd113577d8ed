//! Authorization information. It is stored salted and hashed (RFC 9154 sections 4.3 and 4.4),
//! and also encrypted if policy keeps it recoverable.

use std::collections::BTreeSet;

use ring::hmac;

use crate::model::attributes::auth_info::{AuthInfo, NewAuthInfo, Secret, Shown};
use crate::model::object::ObjectState;
use crate::policy::AuthInfoPolicy;
use crate::records::Records;
use crate::types::id::{Kind, RegistrarId};
use crate::types::refusal::{Culprit, Reason, Refusal};
use crate::types::seal::Salt;

/// In characters.
const MAX_LENGTH: usize = 255;

impl NewAuthInfo {
    pub fn stored(
        &self,
        records: &mut Records,
        kind: Kind,
        policy: &AuthInfoPolicy,
    ) -> Result<Option<AuthInfo>, Refusal> {
        match self {
            Self::Given(password) => AuthInfo::set(records, kind, password, policy),
            Self::Kept(auth_info) => Ok(auth_info.clone()),
        }
    }
}

impl AuthInfo {
    /// What to store for a new password. An empty one unsets the authInfo.
    pub fn set(
        records: &mut Records,
        kind: Kind,
        password: &Secret,
        policy: &AuthInfoPolicy,
    ) -> Result<Option<Self>, Refusal> {
        if password.is_empty() {
            return Ok(None);
        }
        let (least, most) = (usize::from(policy.min_length), MAX_LENGTH);
        if !(least..=most).contains(&password.expose().chars().count()) {
            return Err(Reason::AuthInfoLength
                .at(Culprit::of(kind, "pw", ""))
                .because(format!("{least} to {most} characters, or none")));
        }
        let bits = policy.min_entropy_bits;
        if entropy_bits(password.expose()) < f64::from(bits) {
            return Err(Reason::WeakAuthInfo
                .at(Culprit::of(kind, "pw", ""))
                .because(format!("use a random one of {bits} bits or more")));
        }
        let salt = records.salt();
        let recoverable = records.catalog.policy().recoverable_auth_info;
        let sealed = recoverable
            .then(|| {
                records
                    .context
                    .data_key
                    .seal(salt, password.expose().as_bytes())
            })
            .flatten();
        let tag = hmac::sign(&key(&salt), password.expose().as_bytes());
        let mut digest = [0; 32];
        digest.copy_from_slice(tag.as_ref());
        Ok(Some(Self {
            salt,
            digest,
            sealed,
        }))
    }

    /// For the sponsor's eyes only.
    pub fn show(&self, records: &Records) -> Shown {
        let sealed = self
            .sealed
            .as_ref()
            .filter(|_| records.catalog.policy().recoverable_auth_info);
        let password = sealed
            .and_then(|sealed| String::from_utf8(records.context.data_key.open(sealed)?).ok());
        password.map_or(Shown::IsSet, |password| {
            Shown::Password(Secret::new(password))
        })
    }

    /// Takes the same time wherever the passwords differ.
    pub fn matches(&self, password: &Secret) -> bool {
        hmac::verify(&key(&self.salt), password.expose().as_bytes(), &self.digest).is_ok()
    }
}

fn key(salt: &Salt) -> hmac::Key {
    hmac::Key::new(hmac::HMAC_SHA256, salt)
}

pub fn mismatch(kind: Kind) -> Refusal {
    Reason::WrongAuthInfo.at(Culprit::of(kind, "pw", ""))
}

/// The most that `password` could have if it were random (RFC 9154 section 4.1): its length
/// times the bits of its character classes. Runs, and the overuse of a few characters, count less.
fn entropy_bits(password: &str) -> f64 {
    type Class = (fn(&char) -> bool, u32);
    let classes: [Class; 4] = [
        (char::is_ascii_lowercase, 26),
        (char::is_ascii_uppercase, 26),
        (char::is_ascii_digit, 10),
        (|c| !c.is_ascii_alphanumeric(), 32),
    ];
    let chars: Vec<char> = password.chars().collect();
    let alphabet: u32 = classes
        .iter()
        .filter(|(is_of, _)| chars.iter().any(is_of))
        .map(|(_, size)| size)
        .sum();
    let step = |from: char, to: char| i64::from(u32::from(to)) - i64::from(u32::from(from));
    let is_run = |run: &&[char]| {
        let first = step(run[0], run[1]);
        first.abs() <= 1 && run.windows(2).all(|pair| step(pair[0], pair[1]) == first)
    };
    let distinct = chars.iter().collect::<BTreeSet<_>>().len();
    let length = (chars.len() - chars.windows(5).filter(is_run).count()).min(3 * distinct);
    length as f64 * f64::from(alphabet.max(1)).log2()
}

impl ObjectState {
    pub fn shown_auth_info(&self, records: &Records, to: &RegistrarId) -> Shown {
        let own = self.auth_info.as_ref().filter(|_| self.sponsor() == to);
        own.map(|auth_info| auth_info.show(records))
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lengths_that_rfc_9154_gives_reach_128_bits_and_patterns_do_not() {
        for strong in ["q7$Kd!2mZ@x9Lr#4vB&w", "k3v9q0xw7m2c8t1zr5b6yh4dn"] {
            assert!(entropy_bits(strong) >= 128.0, "{strong}");
            assert!(entropy_bits(&strong[1..]) < 128.0, "{strong}");
        }
        for weak in [
            "Aa1!Aa1!Aa1!Aa1!Aa1!Aa1!",
            "abcdefghijklmnopqrstuvwxyz0123456789",
            &"x".repeat(200),
        ] {
            assert!(entropy_bits(weak) < 128.0, "{weak}");
        }
    }
}
