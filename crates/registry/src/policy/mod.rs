//! Policy as operators write it in TOML: one file a zone, and one for what has no zone.

mod auth_info;
mod billing;
mod cluster;
mod dns;
mod later;
pub mod launch;
pub mod period;
pub mod review;
mod zone;

pub use self::auth_info::AuthInfoPolicy;
pub use self::billing::{Billing, FeeRule};
pub use self::cluster::{ChangeRequestPolicy, ClusterPolicy, ContactPolicy, HostPolicy};
pub use self::dns::{DnsPolicy, digest_algorithm};
pub use self::zone::{
    DnssecInterface, DnssecPolicy, DomainPolicy, IdnPolicy, LifeCyclePolicy, Presence, Role,
    TransferPolicy, ZonePolicy,
};
