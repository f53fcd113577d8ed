//! For `#[cbor(with = "byte_strings")]`: [`Bytes`], and collections of them, as CBOR's byte strings.

use std::collections::BTreeMap;

use bytes::Bytes;
use minicbor::data::Type;
use minicbor::decode::Error as DecodeError;
use minicbor::encode::{Error as EncodeError, Write};
use minicbor::{Decoder, Encoder};

type Written<W> = Result<(), EncodeError<<W as Write>::Error>>;

pub trait WriteStrings {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W>;
}

pub trait ReadStrings<'a>: Sized {
    fn read(from: &mut Decoder<'a>) -> Result<Self, DecodeError>;
}

pub fn encode<C, W: Write>(
    value: &impl WriteStrings,
    to: &mut Encoder<W>,
    _: &mut C,
) -> Written<W> {
    value.write(to)
}

pub fn decode<'a, C, T: ReadStrings<'a>>(
    from: &mut Decoder<'a>,
    _: &mut C,
) -> Result<T, DecodeError> {
    T::read(from)
}

impl<T: WriteStrings> WriteStrings for &T {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W> {
        T::write(self, to)
    }
}

impl WriteStrings for Bytes {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W> {
        to.bytes(self)?.ok()
    }
}

impl<'a> ReadStrings<'a> for &'a [u8] {
    fn read(from: &mut Decoder<'a>) -> Result<Self, DecodeError> {
        from.bytes()
    }
}

impl ReadStrings<'_> for Bytes {
    fn read(from: &mut Decoder) -> Result<Self, DecodeError> {
        from.bytes().map(Self::copy_from_slice)
    }
}

impl<T: WriteStrings> WriteStrings for Option<T> {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W> {
        match self {
            Some(value) => value.write(to),
            None => to.null()?.ok(),
        }
    }
}

impl<'a, T: ReadStrings<'a>> ReadStrings<'a> for Option<T> {
    fn read(from: &mut Decoder<'a>) -> Result<Self, DecodeError> {
        match from.datatype()? {
            Type::Null => from.null().map(|()| None),
            _ => T::read(from).map(Some),
        }
    }
}

impl<A: WriteStrings, B: WriteStrings> WriteStrings for (A, B) {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W> {
        self.0.write(to.array(2)?)?;
        self.1.write(to)
    }
}

impl<'a, A: ReadStrings<'a>, B: ReadStrings<'a>> ReadStrings<'a> for (A, B) {
    fn read(from: &mut Decoder<'a>) -> Result<Self, DecodeError> {
        match from.array()? {
            Some(2) => Ok((A::read(from)?, B::read(from)?)),
            _ => Err(DecodeError::message("expected a pair")),
        }
    }
}

fn write_list<W: Write>(
    mut items: impl ExactSizeIterator<Item: WriteStrings>,
    to: &mut Encoder<W>,
) -> Written<W> {
    to.array(items.len() as u64)?;
    items.try_for_each(|item| item.write(to))
}

impl<T: WriteStrings> WriteStrings for Vec<T> {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W> {
        write_list(self.iter(), to)
    }
}

impl<'a, T: ReadStrings<'a>> ReadStrings<'a> for Vec<T> {
    fn read(from: &mut Decoder<'a>) -> Result<Self, DecodeError> {
        const MOST_RESERVED: u64 = 4096;
        let length = from
            .array()?
            .ok_or_else(|| DecodeError::message("expected a list's length"))?;
        let mut items = Self::with_capacity(length.min(MOST_RESERVED) as usize);
        for _ in 0..length {
            items.push(T::read(from)?);
        }
        Ok(items)
    }
}

/// A map is written as a list of pairs, and can be read as one.
impl<K: WriteStrings, V: WriteStrings> WriteStrings for BTreeMap<K, V> {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Written<W> {
        write_list(self.iter(), to)
    }
}

impl<'a, K: ReadStrings<'a> + Ord, V: ReadStrings<'a>> ReadStrings<'a> for BTreeMap<K, V> {
    fn read(from: &mut Decoder<'a>) -> Result<Self, DecodeError> {
        Vec::<(K, V)>::read(from).map(Self::from_iter)
    }
}
