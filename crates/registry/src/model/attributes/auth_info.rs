//! Authorization information, as it is sent, stored and shown (RFC 9154).

use std::fmt;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::id::Roid;
use crate::types::seal::{Salt, Sealed};

/// A password in the clear. It has no `Display`, and its `Debug` shows nothing.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct Secret(#[n(0)] String);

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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Credential {
    #[n(0)]
    pub password: Secret,
    /// Set when the password is that of one of a domain's contacts.
    #[n(1)]
    pub roid: Option<Roid>,
}

/// HMAC-SHA-256 of a password, keyed by a random salt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct AuthInfo {
    #[cbor(n(0), with = "minicbor::bytes")]
    pub(crate) salt: Salt,
    #[cbor(n(1), with = "minicbor::bytes")]
    pub(crate) digest: [u8; 32],
    #[n(2)]
    pub(crate) sealed: Option<Sealed>,
}

/// What an update sets the authInfo to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum NewAuthInfo {
    /// As the client sent it. An empty one unsets the authInfo.
    #[n(0)]
    Given(#[n(0)] Secret),
    /// Checked and hashed, in an update that awaits review.
    #[n(1)]
    Kept(#[n(0)] Option<AuthInfo>),
}

/// What `<info>` says of the authInfo.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Shown {
    #[default]
    #[n(0)]
    Nothing,
    /// An empty `<pw/>` (RFC 9154 section 5.3).
    #[n(1)]
    IsSet,
    #[n(2)]
    Password(#[n(0)] Secret),
}
