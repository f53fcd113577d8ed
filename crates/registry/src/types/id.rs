//! Identifiers: of registrars, contacts, stored objects, messages and transactions.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::encoding::short_text;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::name::{DomainName, HostName, text_type};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TokenError {
    #[error("it must have {} to {} characters", .0.start(), .0.end())]
    Length(RangeInclusive<usize>),
    #[error("it must have no control character, and no space at either end or beside another")]
    Spacing,
}

/// Checks an XML Schema `token` of bounded length.
pub fn token<'a, T: From<&'a str>>(
    text: &'a str,
    length: RangeInclusive<usize>,
) -> Result<T, TokenError> {
    if !length.contains(&text.chars().count()) {
        return Err(TokenError::Length(length));
    }
    let unwritable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if text.contains(unwritable) || text.split(' ').any(str::is_empty) {
        return Err(TokenError::Spacing);
    }
    Ok(text.into())
}

macro_rules! token_type {
    ($($(#[$doc:meta])* $name:ident: $length:expr;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode)]
        #[serde(try_from = "String")]
        #[cbor(transparent)]
        pub struct $name(#[cbor(n(0), with = "short_text")] SmolStr);

        text_type!($name);

        impl FromStr for $name {
            type Err = TokenError;

            fn from_str(text: &str) -> Result<Self, TokenError> {
                token(text, $length).map(Self)
            }
        }

        impl TryFrom<String> for $name {
            type Error = TokenError;

            fn try_from(text: String) -> Result<Self, TokenError> {
                text.parse()
            }
        }
    )+};
}

token_type! {
    /// A client identifier (`clIDType`). Case matters.
    RegistrarId: 3..=16;
    /// A contact identifier (`clIDType`). Case matters.
    ContactId: 3..=16;
    /// A client's own name for a command. It need not be unique.
    ClientTransactionId: 3..=64;
    /// The server's name for a launch application.
ApplicationId: 1..=255;
/// A client's name for its change request, as long as the draft's schema allows.
RequestId: 3..=64;
/// A name or id in a `<check>`, as the client wrote it. It may be no valid name at all.
    Asked: 1..=255;
}

/// Repository object identifier (RFC 5730 section 2.8).
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct Roid(#[cbor(n(0), with = "short_text")] SmolStr);

/// Unique across the cluster.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct ServerTransactionId(#[cbor(n(0), with = "short_text")] SmolStr);

text_type!(Roid, ServerTransactionId);

impl Roid {
    /// Imported numbers below this can be skipped.
    pub const NUMBERS: u64 = 10_u64.pow(18);

    /// Its number, if it has the form of those that are made here.
    pub fn own_number(&self) -> Option<u64> {
        self.0
            .strip_prefix(['D', 'H', 'C'])?
            .split_once('-')?
            .0
            .parse()
            .ok()
    }

    pub fn new(kind: Kind, serial: u64, suffix: &str) -> Self {
        let class = match kind {
            Kind::Domain => 'D',
            Kind::Host => 'H',
            Kind::Contact => 'C',
        };
        Self(smol_str::format_smolstr!("{class}{serial}-{suffix}"))
    }
}

impl FromStr for Roid {
    type Err = TokenError;

    fn from_str(text: &str) -> Result<Self, TokenError> {
        token(text, 3..=89).map(Self)
    }
}

impl ServerTransactionId {
    /// `origin` names one run of one node, and `number` counts that run's responses.
    pub fn new(origin: &str, number: u64) -> Self {
        Self(smol_str::format_smolstr!("{origin}-{number}"))
    }
}

/// A command's `trID`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Transaction {
    #[n(0)]
    pub client: Option<ClientTransactionId>,
    #[n(1)]
    pub server: ServerTransactionId,
}

/// A poll message's number: unique across the cluster, and never reused.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct MessageId(#[n(0)] pub u64);

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The object mappings.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[n(0)]
    Domain,
    #[n(1)]
    Host,
    #[n(2)]
    Contact,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Domain, Self::Host, Self::Contact];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Domain => "domain",
            Self::Host => "host",
            Self::Contact => "contact",
        }
    }

    /// The element that identifies an object of this kind.
    pub fn key(self) -> &'static str {
        match self {
            Self::Domain | Self::Host => "name",
            Self::Contact => "id",
        }
    }
}

/// Any object, by the name that registrars know it by.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(flat)]
pub enum ObjectName {
    #[n(0)]
    Domain(#[n(0)] DomainName),
    #[n(1)]
    Host(#[n(0)] HostName),
    #[n(2)]
    Contact(#[n(0)] ContactId),
}

impl ObjectName {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Domain(_) => Kind::Domain,
            Self::Host(_) => Kind::Host,
            Self::Contact(_) => Kind::Contact,
        }
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Domain(name) => name.as_str(),
            Self::Host(name) => name.as_str(),
            Self::Contact(id) => id.as_str(),
        }
    }
}

impl fmt::Display for ObjectName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind().as_str(), self.as_str())
    }
}
