//! The serial number of a zone's SOA record.

use eppcluster_keyspace::Access;

use crate::model::reply::Reply;
use crate::records::{Records, Stop};
use crate::types::name::ZoneName;

/// The time in seconds, or one more than the last if that is later. So it rises whichever node
/// asks, and goes on rising after a restore.
pub fn next_serial(records: &mut Records, zone: &ZoneName) -> Result<Reply, Stop> {
    let key = records.keys().serial(zone);
    let last: u64 = records.get(&key, Access::Exclusive)?.unwrap_or(0);
    let serial = (records.now.0 / 1000).unsigned_abs().max(last + 1);
    records.put(key, &serial)?;
    Ok(Reply::Reserved(serial))
}
