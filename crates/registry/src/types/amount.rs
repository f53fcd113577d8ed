//! Exact sums of money, in the cluster's one currency.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Neg, Sub};
use std::str::FromStr;

use minicbor::data::Type;
use minicbor::encode::Write;
use minicbor::{Decode, Decoder, Encode, Encoder, decode, encode};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// In thousandths, as some currencies have three decimals. No sum of amounts that can be written
/// comes near the type's end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Amount(i128);

impl Amount {
    pub const ZERO: Self = Self(0);

    pub const fn whole(units: i128) -> Self {
        Self(units * 1000)
    }

    pub fn times(self, count: u8) -> Self {
        Self(self.0.saturating_mul(count.into()))
    }

    /// Rounded towards zero.
    pub fn share(self, among: usize) -> Self {
        Self(self.0 / among.max(1) as i128)
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Neg for Amount {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

impl Sub for Amount {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

/// With two decimals, or three if it needs them.
impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, size) = (if self.0 < 0 { "-" } else { "" }, self.0.unsigned_abs());
        let text = format!("{sign}{}.{:03}", size / 1000, size % 1000);
        f.pad(text.strip_suffix('0').unwrap_or(&text))
    }
}

/// XML Schema's `decimal`.
impl FromStr for Amount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let size = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, part) = size.split_once('.').unwrap_or((size, ""));
        let digits = format!("{whole}{:0<3}", part.trim_end_matches('0'));
        let is_decimal = size.contains(|c: char| c.is_ascii_digit())
            && digits.bytes().all(|b| b.is_ascii_digit());
        let size: Option<i128> = digits
            .parse()
            .ok()
            .filter(|_| is_decimal && whole.len() <= 15 && digits.len() == whole.len() + 3);
        let size = size
            .ok_or("expected an amount such as 1250.50, with at most 15 digits and 3 decimals")?;
        Ok(Self(if text.starts_with('-') { -size } else { size }))
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            to.collect_str(self)
        } else {
            to.serialize_i128(self.0)
        }
    }
}

/// People write a price as a string or as a number.
impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected an amount such as \"12.50\"")]
        enum Written {
            Text(String),
            Whole(i64),
            Float(f64),
        }
        if !from.is_human_readable() {
            return i128::deserialize(from).map(Self);
        }
        let text = match Written::deserialize(from)? {
            Written::Text(text) => text,
            Written::Whole(number) => number.to_string(),
            // The shortest digits that give this float, which are those that were typed.
            Written::Float(number) => number.to_string(),
        };
        text.parse().map_err(D::Error::custom)
    }
}

/// A CBOR integer; or past 64 bits, sixteen bytes.
impl<C> Encode<C> for Amount {
    fn encode<W: Write>(
        &self,
        to: &mut Encoder<W>,
        _: &mut C,
    ) -> Result<(), encode::Error<W::Error>> {
        match i64::try_from(self.0) {
            Ok(small) => to.i64(small)?.ok(),
            Err(_) => to.bytes(&self.0.to_be_bytes())?.ok(),
        }
    }
}

impl<C> Decode<'_, C> for Amount {
    fn decode(from: &mut Decoder, context: &mut C) -> Result<Self, decode::Error> {
        Ok(Self(match from.datatype()? {
            Type::Bytes => i128::from_be_bytes(minicbor::bytes::decode(from, context)?),
            _ => from.i64()?.into(),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_read_exactly_or_not_at_all() {
        for (text, shown) in [
            ("10", "10.00"),
            ("+.5", "0.50"),
            ("-0.125000", "-0.125"),
            ("7.", "7.00"),
        ] {
            assert_eq!(text.parse::<Amount>().unwrap().to_string(), shown);
        }
        for text in [
            "",
            ".",
            "-",
            "1e3",
            "1,5",
            "0.0001",
            "--1",
            "1.2.3",
            "1000000000000000",
            "١",
        ] {
            assert!(text.parse::<Amount>().is_err(), "{text}");
        }
    }
}
