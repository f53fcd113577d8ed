//! Looks up and stores the rows of a list, such as the premium names or the Trademark
//! Clearinghouse's labels. [`catalog::lists`](crate::catalog::lists) says which version is in force.

use eppcluster_keyspace::{Access, Key};

use crate::catalog::lists::{Bucket, List, ListVersion};
use crate::model::attributes::auth_info::Secret;
use crate::records::keys::Keys;
use crate::records::{Records, Stop, all};
use crate::types::fingerprint::Fingerprint;
use crate::types::name::ZoneName;
use crate::types::refusal::Reason;

impl ListVersion {
    pub fn key(&self, keys: Keys, bucket: u64) -> Key {
        keys.bucket(self.list as u8, self.number, bucket)
    }
}

/// Writes buckets of a staged version, or with no content drops those of a retired one. Every
/// bucket of a version must be written, an empty one too.
pub fn store(
    records: &mut Records,
    version: &ListVersion,
    buckets: &[(u64, Option<Bucket>)],
) -> Result<(), Stop> {
    let (known, keys) = (&records.catalog.settings.clearinghouse, records.keys());
    all(buckets.iter().map(|(number, bucket)| {
        let (key, versions) = (
            version.key(keys, *number),
            if bucket.is_some() {
                &known.staged
            } else {
                &known.retired
            },
        );
        if !versions.contains(version) || *number >= version.buckets() {
            return Err(Reason::ImportOvertaken.into());
        }
        records.lock(&key)?;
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
    version: Option<&ListVersion>,
    key: &str,
) -> Result<Vec<String>, Stop> {
    let Some(version) = version.filter(|version| version.rows > 0) else {
        return Ok(Vec::new());
    };
    let bucket: Bucket = records.require(
        &version.key(records.keys(), version.bucket_of(key)),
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
