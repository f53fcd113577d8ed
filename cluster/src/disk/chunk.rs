//! A *chunk*: records with neighbouring names, in order, as one value of sled's.
//!
//! Each is written as how much of its name it shares with the one before, the rest of its name,
//! and its value. From format 2 on, the whole is compressed with LZ4 where that helps.

use std::borrow::Cow;
use std::io;

use eppcluster_keyspace::Version;

use crate::format::compression;

/// Larger chunks would cost more to rewrite for one record, and smaller ones more memory.
const FULL_BYTES: usize = 2048;
/// The first byte of a chunk that is compressed. That of any other is 0, as its first name shares nothing.
const COMPRESSED: u8 = 1;

/// A chunk as sled has it.
pub fn pack(chunk: &[u8], format: Version) -> Cow<'_, [u8]> {
    if format == Version::ONE {
        return chunk.into();
    }
    let packed = compression::compress(COMPRESSED, chunk);
    if packed.len() < chunk.len() {
        packed.into()
    } else {
        chunk.into()
    }
}

pub fn unpack(stored: &[u8]) -> io::Result<Cow<'_, [u8]>> {
    match stored {
        [COMPRESSED, packed @ ..] => compression::decompress(packed).map(Cow::Owned),
        _ => Ok(stored.into()),
    }
}

/// A record to put, or as `None` to delete.
pub type Change<'a> = (&'a [u8], Option<&'a [u8]>);

pub struct Reader<'a> {
    rest: &'a [u8],
    name: Vec<u8>,
}

impl<'a> Reader<'a> {
    pub fn new(chunk: &'a [u8]) -> Self {
        Self {
            rest: chunk,
            name: Vec::with_capacity(96),
        }
    }

    /// The next record's name and value.
    pub fn next(&mut self) -> io::Result<Option<(&[u8], &'a [u8])>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let ((shared, own, value), rest): ((usize, &[u8], _), _) =
            postcard::take_from_bytes(self.rest)
                .map_err(|_| io::Error::other("a chunk of the state is unreadable"))?;
        self.rest = rest;
        self.name.truncate(shared);
        self.name.extend_from_slice(own);
        Ok(Some((&self.name, value)))
    }
}

#[derive(Default)]
pub struct Chunk {
    pub bytes: Vec<u8>,
    pub last_name: Vec<u8>,
}

impl Chunk {
    fn empty() -> Self {
        Self {
            bytes: Vec::with_capacity(FULL_BYTES * 3 / 2),
            last_name: Vec::new(),
        }
    }

    /// Names must come in order.
    pub fn push(&mut self, name: &[u8], value: &[u8]) -> io::Result<()> {
        let same = name.iter().zip(&self.last_name).take_while(|(a, b)| a == b);
        let shared = same.count();
        let mut length = [0; 10];
        for (number, bytes) in [
            (shared, &[][..]),
            (name.len() - shared, &name[shared..]),
            (value.len(), value),
        ] {
            let number = postcard::to_slice(&number, &mut length).map_err(io::Error::other)?;
            self.bytes.extend_from_slice(number);
            self.bytes.extend_from_slice(bytes);
        }
        self.last_name.truncate(shared);
        self.last_name.extend_from_slice(&name[shared..]);
        Ok(())
    }

    /// `old` after `changes`, which are in order. `counted` is told of each name that comes (1)
    /// or goes (-1).
    pub fn merge<'a>(
        old: &[u8],
        changes: impl Iterator<Item = Change<'a>>,
        mut counted: impl FnMut(&[u8], i64),
    ) -> io::Result<Self> {
        let (mut old, mut changes) = (Reader::new(old), changes.peekable());
        let mut new = Self::empty();
        loop {
            let kept = old.next()?;
            let mut is_replaced = false;
            while let Some((name, value)) =
                changes.next_if(|(name, _)| kept.is_none_or(|(own, _)| *name <= own))
            {
                is_replaced = kept.is_some_and(|(own, _)| own == name);
                counted(name, i64::from(value.is_some()) - i64::from(is_replaced));
                value.map_or(Ok(()), |value| new.push(name, value))?;
            }
            match kept {
                None => return Ok(new),
                Some((name, value)) if !is_replaced => new.push(name, value)?,
                Some(_) => {}
            }
        }
    }

    /// Cuts it into chunks of about equal size, none more than full unless it has one record.
    /// Returns those before the last, and the last.
    pub fn split(self) -> io::Result<(Vec<Self>, Self)> {
        if self.bytes.len() <= FULL_BYTES {
            return Ok((Vec::new(), self));
        }
        let even = self.bytes.len() / self.bytes.len().div_ceil(FULL_BYTES);
        let (mut records, mut earlier, mut last) =
            (Reader::new(&self.bytes), Vec::new(), Self::empty());
        while let Some((name, value)) = records.next()? {
            let size = last.bytes.len();
            if size > 0
                && (size + value.len() / 2 >= even || size + name.len() + value.len() > FULL_BYTES)
            {
                earlier.push(std::mem::replace(&mut last, Self::empty()));
            }
            last.push(name, value)?;
        }
        Ok((earlier, last))
    }
}
