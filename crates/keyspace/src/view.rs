//! What a transaction's rule sees of the store.

use bytes::Bytes;
use minicbor::encode::Write;
use minicbor::{Decode, Decoder, Encode, Encoder, decode, encode};
use serde::{Deserialize, Serialize};

use crate::encoding::byte_strings::{ReadStrings, WriteStrings};
use crate::key::{Key, ShardId};
use crate::queue::Push;

/// How a rule depends on a record that it reads.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
pub enum Access {
    /// No lock: the value was current at some instant during the transaction.
    #[n(0)]
    Peek,
    /// Keeps exclusive locks out. Others with a shared lock may still rewrite the record, each
    /// from its latest value, so this suits counters.
    #[n(1)]
    Shared,
    /// Nobody else changes the record until the transaction ends.
    #[n(2)]
    Exclusive,
}

/// The record is not at hand. The rule should return; it runs again once the record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocked;

/// The order of what happens at one leader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sequence(pub u64);

/// A scratch copy of the store. No call waits or has an effect outside it, so a rule may run
/// any number of times.
pub trait View {
    /// Every read that is blocked during one run is fetched before the next, in parallel.
    fn read(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked>;

    /// Puts or deletes a record. The rule must have locked it, or another record of the same
    /// shard that all of its writers lock.
    fn write(&mut self, key: Key, value: Option<Bytes>);

    /// Adds to a queue of `shard`, if and as the transaction commits. It takes a shared lock on the
    /// queue. Version 1 has no such thing.
    fn push(&mut self, shard: ShardId, push: Push);

    /// Has the supervisor of `shard` hear `news` before the transaction commits, and no earlier than
    /// the transaction last reads from that shard. It may hear it even if nothing commits.
    fn announce(&mut self, shard: ShardId, news: &[u8]);

    /// For a record of another shard that was peeked at, if nobody had a lock on it: a moment at the
    /// home shard that came before the reading.
    fn unlocked_after(&self, key: &Key) -> Option<Sequence>;

    /// A number that no other committed transaction of this cluster was given.
    fn serial(&mut self) -> u64;

    /// Milliseconds since 1970: fixed for one run, and never earlier than the home shard's
    /// last entry.
    fn now(&self) -> i64;
}

/// So that a list of names can say how each is held.
impl WriteStrings for Access {
    fn write<W: Write>(&self, to: &mut Encoder<W>) -> Result<(), encode::Error<W::Error>> {
        to.encode(self)?.ok()
    }
}

impl ReadStrings<'_> for Access {
    fn read(from: &mut Decoder) -> Result<Self, decode::Error> {
        from.decode()
    }
}
