//! Format 1, which release 0.1 reads and writes: postcard, by position.
//!
//! It is what serde's derives give, so the order of a type's older fields and variants is fixed.
//! A later variant is marked `#[serde(skip)]`, and a later field is [`lacking`] or [`trailing`].
//! When format 1 is retired, this module goes, with the rules' `model/format1.rs` and those marks.

use serde::{Deserialize, Serialize};

use super::{NeedsUpgrade, Unreadable, unreadable};

pub const TAG: u8 = 1;

/// With no byte that names the format.
pub fn append(value: &(impl Serialize + ?Sized), out: &mut Vec<u8>) -> Result<(), NeedsUpgrade> {
    postcard::to_io(value, out)
        .map(drop)
        .map_err(|_| NeedsUpgrade)
}

/// What [`append`] wrote, and whatever follows it.
pub fn take<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<(T, &'a [u8]), Unreadable> {
    postcard::take_from_bytes(bytes).map_err(unreadable)
}

/// For `#[serde(with = "format1::lacking")]`, on a field that format 1 has no place for. It is read
/// as its default, and any other value needs an upgrade. JSON and TOML have it as usual.
pub mod lacking {
    use serde::ser::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize + Default + PartialEq, S: Serializer>(
        value: &T,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            value.serialize(to)
        } else if *value == T::default() {
            to.serialize_unit()
        } else {
            Err(S::Error::custom("format 1 has no place for it"))
        }
    }

    pub fn deserialize<'de, T: Deserialize<'de> + Default, D: Deserializer<'de>>(
        from: D,
    ) -> Result<T, D::Error> {
        if from.is_human_readable() {
            T::deserialize(from)
        } else {
            <()>::deserialize(from).map(|()| T::default())
        }
    }
}

/// For `#[serde(deserialize_with = "format1::trailing")]`, on a later field at the very end of a
/// message. Release 0.1 passes over what follows a message, and sends nothing there.
pub fn trailing<'de, T: Deserialize<'de> + Default, D: serde::Deserializer<'de>>(
    from: D,
) -> Result<T, D::Error> {
    Ok(T::deserialize(from).unwrap_or_default())
}
