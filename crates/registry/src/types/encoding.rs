//! How the rules' records are written.
//!
//! Objects are many, so they have the store's compact encoding, in the format of the cluster's
//! version. The catalog's records are JSON in every format, so that a new setting needs only a
//! default.

use bytes::Bytes;
use eppcluster_keyspace::encoding::{self, NeedsUpgrade};
pub use eppcluster_keyspace::encoding::{Decodable, Encodable, encode, format1};
use serde::Serialize;

use super::refusal::{Reason, Refusal};

const JSON: u8 = 2;

/// A record that cannot be read or written, or that contradicts another.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damage(pub String);

fn damage(error: impl std::fmt::Display) -> Damage {
    Damage(format!("a record is unreadable: {error}"))
}

impl From<NeedsUpgrade> for Refusal {
    fn from(_: NeedsUpgrade) -> Self {
        Reason::NeedsUpgrade.into()
    }
}

pub fn decode<T: Decodable>(bytes: &[u8]) -> Result<T, Damage> {
    encoding::decode(bytes).map_err(damage)
}

/// A record's first value, and whatever follows it.
pub fn decode_start<T: Decodable>(bytes: &[u8]) -> Result<(T, &[u8]), Damage> {
    encoding::decode_start(bytes).map_err(damage)
}

pub fn json(value: &impl Serialize) -> Result<Bytes, Damage> {
    let mut bytes = vec![JSON];
    serde_json::to_writer(&mut bytes, value).map_err(damage)?;
    Ok(bytes.into())
}

pub fn decode_json<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Damage> {
    let json = bytes
        .strip_prefix(&[JSON])
        .ok_or_else(|| damage("its encoding is unknown to this version"))?;
    serde_json::from_slice(json).map_err(damage)
}

/// For `#[cbor(with = "as_json")]`: settings travel as the catalog stores them.
pub mod as_json {
    use minicbor::encode::Write;
    use minicbor::{Decoder, Encoder};
    use serde::Serialize;
    use serde::de::DeserializeOwned;

    pub fn encode<C, W: Write>(
        value: &impl Serialize,
        to: &mut Encoder<W>,
        _: &mut C,
    ) -> Result<(), minicbor::encode::Error<W::Error>> {
        let json = serde_json::to_string(value).map_err(minicbor::encode::Error::message)?;
        to.str(&json)?.ok()
    }

    pub fn decode<C, T: DeserializeOwned>(
        from: &mut Decoder,
        _: &mut C,
    ) -> Result<T, minicbor::decode::Error> {
        serde_json::from_str(from.str()?).map_err(minicbor::decode::Error::message)
    }
}

/// For `#[cbor(with = "short_text")]`, on a name or an id. Most are short enough to need no allocation.
pub mod short_text {
    use minicbor::encode::Write;
    use minicbor::{Decoder, Encoder};
    use smol_str::SmolStr;

    pub fn encode<C, W: Write>(
        text: &SmolStr,
        to: &mut Encoder<W>,
        _: &mut C,
    ) -> Result<(), minicbor::encode::Error<W::Error>> {
        to.str(text)?.ok()
    }

    pub fn decode<C>(from: &mut Decoder, _: &mut C) -> Result<SmolStr, minicbor::decode::Error> {
        from.str().map(SmolStr::new)
    }
}

/// For `#[cbor(with = "nullable")]`, which every `Option<Option<T>>` needs. Without it, "remove
/// this" and "leave it alone" would both be null.
pub mod nullable {
    use minicbor::encode::Write;
    use minicbor::{Decode, Decoder, Encode, Encoder};

    pub fn encode<C, T: Encode<C>, W: Write>(
        value: &Option<Option<T>>,
        to: &mut Encoder<W>,
        context: &mut C,
    ) -> Result<(), minicbor::encode::Error<W::Error>> {
        value.as_ref().map(|given| (given,)).encode(to, context)
    }

    pub fn decode<'a, C, T: Decode<'a, C>>(
        from: &mut Decoder<'a>,
        context: &mut C,
    ) -> Result<Option<Option<T>>, minicbor::decode::Error> {
        Ok(Option::<(Option<T>,)>::decode(from, context)?.map(|(given,)| given))
    }
}
