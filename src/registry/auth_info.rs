//! Authorization information: stored only salted and hashed (RFC 9154 sections 4.3 and 4.4).

use std::fmt;

use ring::hmac;
use serde::{Deserialize, Serialize};

use super::id::{Kind, Roid};
use super::policy::AuthInfoPolicy;
use super::refusal::{Culprit, Reason, Refusal};

/// A password in the clear. It has no `Display`, and its `Debug` shows nothing.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// The authInfo that a client offers as proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Credential {
    pub password: Secret,
    /// Set when the password is that of one of a domain's contacts.
    pub roid: Option<Roid>,
}

pub type Salt = [u8; 16];

/// HMAC-SHA-256 of a password, keyed by a random salt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuthInfo {
    salt: Salt,
    digest: [u8; 32],
}

impl AuthInfo {
    const MAX_LENGTH: usize = 255;

    /// What to store for a new password. An empty one unsets the authInfo.
    pub fn set(
        kind: Kind,
        password: &Secret,
        policy: &AuthInfoPolicy,
        salt: Salt,
    ) -> Result<Option<Self>, Refusal> {
        if password.is_empty() {
            return Ok(None);
        }
        let (least, most) = (usize::from(policy.min_length), Self::MAX_LENGTH);
        if !(least..=most).contains(&password.expose().chars().count()) {
            return Err(Reason::AuthInfoLength
                .at(Culprit::of(kind, "pw", ""))
                .because(format!("{least} to {most} characters, or none")));
        }
        let tag = hmac::sign(&key(&salt), password.expose().as_bytes());
        let mut digest = [0; 32];
        digest.copy_from_slice(tag.as_ref());
        Ok(Some(Self { salt, digest }))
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
