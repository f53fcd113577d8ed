//! Which version of each list is in force: the Trademark Clearinghouse's lists, and each zone's.
//!
//! A list is hashed into buckets, which are spread over the shards. An import writes a whole
//! new version beside the one in use, and one change of the catalog then puts it in force.

use std::collections::BTreeMap;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::fingerprint::Fingerprint;
use crate::types::name::ZoneName;
use crate::types::refusal::{Reason, Refusal};
use crate::types::time::Moment;

const ROWS_A_BUCKET: u64 = 64;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum List {
    /// A label, and its lookup key.
    #[n(0)]
    Dnl,
    /// A signed mark's id.
    #[n(1)]
    Smdrl,
    /// A label that opted in.
    #[n(2)]
    Claims2,
    /// A label, and the `code_digest` of one of its codes.
    #[n(3)]
    Codes,
    /// Of one zone: a label, and its prices to create and to renew with a space between them.
    #[n(4)]
    Premium,
    /// Of one zone: a label.
    #[n(5)]
    Reserved,
    /// Of one zone: a label, and the `code_digest` of one of its allocation tokens.
    #[n(6)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct ListVersion {
    #[n(0)]
    pub list: List,
    /// That of its import.
    #[n(1)]
    pub number: u64,
    #[n(2)]
    pub rows: u64,
    /// When its publisher made it; for a list that does not say, when it was imported.
    #[n(3)]
    pub created: Moment,
}

impl ListVersion {
    pub fn buckets(&self) -> u64 {
        self.rows / ROWS_A_BUCKET + 1
    }

    pub fn bucket_of(&self, key: &str) -> u64 {
        u64::from(crc32fast::hash(key.as_bytes())) % self.buckets()
    }
}

/// What signed marks are verified against, in PEM.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[serde(default)]
pub struct Trust {
    #[n(0)]
    pub ca: Option<String>,
    #[n(1)]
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
    pub lists: BTreeMap<List, ListVersion>,
    pub of_zones: BTreeMap<ZoneName, BTreeMap<List, ListVersion>>,
    /// The latest import to have begun. Only it may write, or finish.
    pub importing: Option<u64>,
    pub staged: Vec<ListVersion>,
    pub staged_for: Option<ZoneName>,
    /// Versions whose buckets may be left. The next import drops them, by when no command can
    /// still be reading them.
    pub retired: Vec<ListVersion>,
}

impl Clearinghouse {
    pub fn take(&mut self, step: &ImportStep, new_number: u64) -> Result<u64, Refusal> {
        match step {
            ImportStep::Begin(zone, versions) => {
                self.staged_for.clone_from(zone);
                self.retired.append(&mut self.staged);
                self.staged = versions
                    .iter()
                    .map(|version| ListVersion {
                        number: new_number,
                        ..*version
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
                    .filter_map(|version| lists.insert(version.list, version))
                    .collect();
                self.trust = trust.clone();
                self.importing = None;
                Ok(*number)
            }
        }
    }

    pub fn versions(&self) -> impl Iterator<Item = &ListVersion> {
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum ImportStep {
    /// Overtakes any other import, and gives these versions its number.
    #[n(0)]
    Begin(#[n(0)] Option<ZoneName>, #[n(1)] Vec<ListVersion>),
    /// Every staged bucket is written, and every retired one dropped.
    #[n(1)]
    Finish {
        #[n(0)]
        number: u64,
        #[n(1)]
        trust: Trust,
    },
}
