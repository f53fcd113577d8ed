//! The index by which a host or a contact finds the locked domains that depend on it.
//!
//! A domain is *locked* while it has `serverUpdateProhibited`. One name server may serve a hundred
//! thousand of them, and a rule cannot scan. So they form a linked list, with a record for each.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::id::{ContactId, RegistrarId, Roid};
use crate::types::name::DomainName;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Dependency {
    /// By ROID, which a rename leaves alone.
    NameServer(Roid),
    Registrant(ContactId),
}

/// One locked domain's use of a host or a contact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LockedUse {
    pub of: Dependency,
    pub sponsor: RegistrarId,
    pub domain: DomainName,
}

/// The first domain of each of a dependency's lists. There is a list for each sponsor and zone, as
/// those decide whether a change is refused. The lock on this record covers the lists.
pub type LockedUsers = Vec<(RegistrarId, DomainName)>;

/// A domain's place in its list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct LockedUser {
    #[n(0)]
    pub previous: Option<DomainName>,
    #[n(1)]
    pub next: Option<DomainName>,
}

/// How far a shard is with indexing the domains that were locked at version 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum Backfill {
    #[n(0)]
    Begun,
    #[n(1)]
    Done,
}
