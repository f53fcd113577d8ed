//! Golden bytes: pins how each stored and sent type is written, in every format. It is for tests.
//!
//! A file has a line for each type, or for each variant of an enum: its name, then its bytes in
//! format 1 and in format 2. `UPDATE_GOLDEN=1` adds the lines that are missing. It never changes
//! one, as released nodes and their data depend on them.

// A panic is how a test fails.
#![allow(clippy::unwrap_used, clippy::panic)]

mod sample;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::encoding::{Decodable, Encodable, decode, encode};
use crate::version::Version;

/// In place of the bytes of a value that a format has no place for.
const ABSENT: &str = "-";

pub struct Golden {
    path: PathBuf,
    pinned: BTreeMap<String, String>,
    found: BTreeMap<String, String>,
    faults: Vec<String>,
    /// By serde's names: the types that were pinned, and all that those hold.
    own: BTreeSet<&'static str>,
    held: BTreeSet<&'static str>,
}

/// Pins each of the types, under its name as it is written here.
#[macro_export]
macro_rules! pin_types {
    ($golden:expr; $($type:ty),+ $(,)?) => {
        $($golden.pin_type::<$type>(&stringify!($type).replace(' ', ""));)+
    };
}

impl Golden {
    pub fn open(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        let lines = text.lines().filter_map(|line| line.split_once('\t'));
        Self {
            pinned: lines
                .map(|(name, bytes)| (name.to_owned(), bytes.to_owned()))
                .collect(),
            path,
            found: BTreeMap::new(),
            faults: Vec::new(),
            own: BTreeSet::new(),
            held: BTreeSet::new(),
        }
    }

    /// Pins a made-up value of each variant that format 1 has, with all its fields set.
    pub fn pin_type<T: Encodable + Decodable>(&mut self, name: &str) {
        for sample in sample::of_each_variant::<T>() {
            self.own.extend(sample.types.first());
            self.held.extend(&sample.types);
            match sample.variant {
                Some(variant) => self.pin(&format!("{name}::{variant}"), &sample.value),
                None => self.pin(name, &sample.value),
            }
        }
    }

    /// Pins one value. A field or a variant that format 1 lacks needs this.
    pub fn pin<T: Encodable + Decodable>(&mut self, name: &str, value: &T) {
        self.pin_from(Version::ONE, name, value);
    }

    /// For a value that has a field which the formats before `first` drop.
    pub fn pin_from<T: Encodable + Decodable>(&mut self, first: Version, name: &str, value: &T) {
        let written = |value: &T| {
            [Version::ONE, Version::TWO]
                .map(|version| encode(version, value).ok().filter(|_| version >= first))
        };
        let formats = written(value);
        for bytes in formats.iter().flatten() {
            if !decode::<T>(bytes).is_ok_and(|read| written(&read) == formats) {
                self.faults
                    .push(format!("{name} is not read back as it was written"));
            }
        }
        let hex = |bytes: bytes::Bytes| bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        let columns: [String; 2] = formats.map(|bytes| bytes.map_or(ABSENT.to_owned(), hex));
        self.found.insert(name.to_owned(), columns.join("\t"));
    }

    /// `foreign` names the types that are held and are pinned elsewhere, or are not ours.
    pub fn finish(mut self, foreign: &[&str]) {
        for held in self
            .held
            .difference(&self.own)
            .filter(|name| !foreign.contains(name))
        {
            self.faults.push(format!(
                "{held} is stored or sent, and is not in the list of types"
            ));
        }
        for name in self
            .pinned
            .keys()
            .filter(|name| !self.found.contains_key(*name))
        {
            self.faults
                .push(format!("{name} is pinned, and is gone or renamed"));
        }
        let may_add = std::env::var_os("UPDATE_GOLDEN").is_some();
        for (name, found) in self.found {
            match self.pinned.get(&name) {
                Some(pinned) if *pinned == found => {}
                Some(pinned) => self.faults.push(format!(
                    "{name} has changed:\n  was {pinned}\n  is  {found}"
                )),
                None if may_add => drop(self.pinned.insert(name, found)),
                None => self
                    .faults
                    .push(format!("{name} is new: run this test with UPDATE_GOLDEN=1")),
            }
        }
        assert!(self.faults.is_empty(), "{}", self.faults.join("\n"));
        if may_add {
            let lines = self
                .pinned
                .iter()
                .map(|(name, bytes)| format!("{name}\t{bytes}\n"));
            std::fs::write(self.path, String::from_iter(lines)).unwrap();
        }
    }
}

/// The made-up value of a type, in which to set a field that format 1 lacks.
pub fn sample<T: Decodable>() -> T {
    sample::of_each_variant().remove(0).value
}
