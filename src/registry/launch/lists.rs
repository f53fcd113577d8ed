//! The Trademark Clearinghouse's lists and the operator's, of up to millions of rows.
//!
//! A list is hashed into buckets, which are spread over the shards. An import writes a whole
//! new edition beside the one in use, and one change of the catalog then puts it in force.

use std::collections::BTreeMap;

use eppcluster_store::{Access, Key};
use serde::{Deserialize, Serialize};

use crate::registry::auth_info::Secret;
use crate::registry::fingerprint::Fingerprint;
use crate::registry::keys::Keys;
use crate::registry::name::ZoneName;
use crate::registry::records::{Records, Stop, all};
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::time::Moment;

const ROWS_A_BUCKET: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum List {
    /// A label, and its lookup key.
    Dnl,
    /// A signed mark's id.
    Smdrl,
    /// A label that opted in.
    Claims2,
    /// A label, and the [`code_digest`] of one of its codes.
    Codes,
    /// Of one zone: a label, and its prices to create and to renew with a space between them.
    Premium,
    /// Of one zone: a label.
    Reserved,
    /// Of one zone: a label, and the [`code_digest`] of one of its allocation tokens.
    Tokens,
}

impl List {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Dnl => "dnl",
            Self::Smdrl => "smdrl",
            Self::Claims2 => "claims2",
            Self::Codes => "codes",
            Self::Premium => "premium",
            Self::Reserved => "reserved",
            Self::Tokens => "tokens",
        }
    }

    pub fn is_of_a_zone(self) -> bool {
        self >= Self::Premium
    }
}

/// Rows of a key and a value. A key may have several.
pub type Bucket = Vec<(String, String)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edition {
    pub list: List,
    /// That of its import.
    pub number: u64,
    pub rows: u64,
    /// When its publisher made it; for a list that does not say, when it was imported.
    pub created: Moment,
}

impl Edition {
    pub fn buckets(&self) -> u64 {
        self.rows / ROWS_A_BUCKET + 1
    }

    pub fn bucket_of(&self, key: &str) -> u64 {
        u64::from(crc32fast::hash(key.as_bytes())) % self.buckets()
    }

    pub fn key(&self, keys: Keys, bucket: u64) -> Key {
        keys.bucket(self.list as u8, self.number, bucket)
    }
}

/// What signed marks are verified against, in PEM.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Trust {
    pub ca: Option<String>,
    pub crl: Option<String>,
}

impl Trust {
    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(
            [&self.ca, &self.crl]
                .map(|pem| pem.as_deref().unwrap_or_default())
                .concat()
                .as_bytes(),
        )
    }
}

/// The catalog's part.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Clearinghouse {
    pub trust: Trust,
    pub lists: BTreeMap<List, Edition>,
    pub of_zones: BTreeMap<ZoneName, BTreeMap<List, Edition>>,
    /// The latest import to have begun. Only it may write, or finish.
    pub importing: Option<u64>,
    pub staged: Vec<Edition>,
    pub staged_for: Option<ZoneName>,
    /// Editions whose buckets may be left. The next import drops them, by when no command can
    /// still be reading them.
    pub retired: Vec<Edition>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ImportStep {
    /// Overtakes any other import, and gives these editions its number.
    Begin(Option<ZoneName>, Vec<Edition>),
    /// Every staged bucket is written, and every retired one dropped.
    Finish { number: u64, trust: Trust },
}

impl Clearinghouse {
    pub fn take(&mut self, step: &ImportStep, new_number: u64) -> Result<u64, Refusal> {
        match step {
            ImportStep::Begin(zone, editions) => {
                self.staged_for.clone_from(zone);
                self.retired.append(&mut self.staged);
                self.staged = editions
                    .iter()
                    .map(|edition| Edition {
                        number: new_number,
                        ..*edition
                    })
                    .collect();
                Ok(*self.importing.insert(new_number))
            }
            ImportStep::Finish { number, trust } => {
                self.require_importing(*number)?;
                let staged = std::mem::take(&mut self.staged).into_iter();
                let lists = match self.staged_for.take() {
                    Some(zone) => self.of_zones.entry(zone).or_default(),
                    None => &mut self.lists,
                };
                self.retired = staged
                    .filter_map(|edition| lists.insert(edition.list, edition))
                    .collect();
                self.trust = trust.clone();
                self.importing = None;
                Ok(*number)
            }
        }
    }

    pub fn editions(&self) -> impl Iterator<Item = &Edition> {
        self.lists
            .values()
            .chain(self.of_zones.values().flat_map(BTreeMap::values))
    }

    pub fn require_importing(&self, number: u64) -> Result<(), Refusal> {
        if self.importing != Some(number) {
            return Err(Reason::ImportOvertaken.into());
        }
        Ok(())
    }
}

/// Writes buckets of a staged edition, or with no content drops those of a retired one. Every
/// bucket of an edition must be written, an empty one too.
pub fn store(
    records: &mut Records,
    edition: &Edition,
    buckets: &[(u64, Option<Bucket>)],
) -> Result<(), Stop> {
    let (known, keys) = (&records.catalog.settings.clearinghouse, records.keys());
    all(buckets.iter().map(|(number, bucket)| {
        let (key, editions) = (
            edition.key(keys, *number),
            if bucket.is_some() {
                &known.staged
            } else {
                &known.retired
            },
        );
        if !editions.contains(edition) || *number >= edition.buckets() {
            return Err(Reason::ImportOvertaken.into());
        }
        records.hold(&key)?;
        match bucket {
            Some(bucket) => records.put(key, bucket)?,
            None => records.delete(key),
        }
        Ok(())
    }))
    .map(drop)
}

pub fn values(records: &mut Records, list: List, key: &str) -> Result<Vec<String>, Stop> {
    look_up(
        records,
        records.catalog.settings.clearinghouse.lists.get(&list),
        key,
    )
}

pub fn values_in(
    records: &mut Records,
    zone: &ZoneName,
    list: List,
    key: &str,
) -> Result<Vec<String>, Stop> {
    let lists = records.catalog.settings.clearinghouse.of_zones.get(zone);
    look_up(records, lists.and_then(|lists| lists.get(&list)), key)
}

/// Nothing is on a list that was never imported.
fn look_up(
    records: &mut Records,
    edition: Option<&Edition>,
    key: &str,
) -> Result<Vec<String>, Stop> {
    let Some(edition) = edition.filter(|edition| edition.rows > 0) else {
        return Ok(Vec::new());
    };
    let bucket: Bucket = records.require(
        &edition.key(records.keys(), edition.bucket_of(key)),
        Access::Peek,
    )?;
    Ok(bucket
        .into_iter()
        .filter(|(own, _)| own == key)
        .map(|(_, value)| value)
        .collect())
}

pub fn code_digest(label: &str, code: &Secret) -> String {
    Fingerprint::of(format!("{label} {}", code.expose()).as_bytes()).to_string()
}
