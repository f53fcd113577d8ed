//! Authorization information, as it is sent, stored and shown (RFC 9154).

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::types::id::Roid;
use crate::types::seal::{Salt, Sealed};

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

/// HMAC-SHA-256 of a password, keyed by a random salt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuthInfo {
    pub(crate) salt: Salt,
    pub(crate) digest: [u8; 32],
    pub(crate) sealed: Option<Sealed>,
}

/// What an update sets the authInfo to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NewAuthInfo {
    /// As the client sent it. An empty one unsets the authInfo.
    Given(Secret),
    /// Checked and hashed, in an update that awaits review.
    Kept(Option<AuthInfo>),
}

/// What `<info>` says of the authInfo.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shown {
    #[default]
    Nothing,
    /// An empty `<pw/>` (RFC 9154 section 5.3).
    IsSet,
    Password(Secret),
}
