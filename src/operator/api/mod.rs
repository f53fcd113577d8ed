//! What an operator can ask, and what comes back. `docs/operator-api.md` describes the routes.

mod actions;
mod launch;
mod lists;
mod objects;

use eppcluster_store::{ClusterId, Layout, MemberState, NodeId};
use serde::{Deserialize, Serialize};

pub use actions::{Acted, Action, Bookmark, Grounds, PortfolioStep};
pub use launch::{Closed, Decided, Imported, NewList, ShownAction, ShownApplication, ShownRequest};
pub use lists::{Held, HistoryEntry, Listing, Paging, Report, User};
pub use objects::{Named, Particulars, ShownObject};

use crate::registry::auth_info::Secret;
use crate::registry::id::{ApplicationId, Kind, RegistrarId, RequestId};
use crate::registry::launch::Decision;
use crate::registry::launch::application::ApplicationStatus;
use crate::registry::launch::lists::{Bucket, List, Trust};
use crate::registry::money::Amount;
use crate::registry::name::{DomainName, ZoneName};
use crate::registry::policy::{ClusterPolicy, ZonePolicy};
use crate::registry::registrar::RegistrarChange;
use crate::registry::time::Wait;

pub const COMMAND_ROUTE: &str = "/v1/command";
pub const EXPORT_ROUTE: &str = "/v1/export";
pub const BACKUP_ROUTE: &str = "/v1/backup";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Command {
    ClusterStatus,
    AddNode {
        address: String,
        failure_domain: Option<String>,
    },
    RemoveNode {
        node: NodeId,
        #[serde(default)]
        force: bool,
    },
    Drain {
        node: NodeId,
    },
    Undrain {
        node: NodeId,
    },
    RegistrarAdd {
        id: RegistrarId,
        password: Secret,
        #[serde(default)]
        settings: RegistrarChange,
    },
    RegistrarSet {
        id: RegistrarId,
        password: Option<Secret>,
        #[serde(default)]
        settings: RegistrarChange,
    },
    RegistrarShow {
        id: RegistrarId,
    },
    RegistrarList,
    ZoneApply {
        policy: Box<ZonePolicy>,
    },
    ZoneShow {
        name: ZoneName,
    },
    ZoneList,
    PolicyApply {
        policy: ClusterPolicy,
    },
    PolicyShow,
    Verify,
    ClockShow,
    ClockAdvance {
        by: Wait,
    },
    ObjectShow {
        kind: Kind,
        name: String,
    },
    ObjectChange {
        kind: Kind,
        name: String,
        action: Action,
        #[serde(default)]
        grounds: Grounds,
    },
    ReviewList {
        #[serde(default)]
        page: Paging,
    },
    ReviewDecide {
        kind: Option<Kind>,
        name: String,
        approve: bool,
        #[serde(default)]
        grounds: Grounds,
    },
    History {
        kind: Option<Kind>,
        name: String,
        #[serde(default)]
        page: Paging,
    },
    Links {
        kind: Option<Kind>,
        name: String,
        #[serde(default)]
        page: Paging,
    },
    RegistrarTransfer {
        from: RegistrarId,
        to: RegistrarId,
        #[serde(default)]
        dry_run: bool,
        start: Option<Bookmark>,
        #[serde(default)]
        grounds: Grounds,
    },
    LaunchList {
        within: Option<ZoneName>,
        phase: Option<String>,
        status: Option<ApplicationStatus>,
        #[serde(default)]
        page: Paging,
    },
    LaunchDecide {
        name: DomainName,
        application: ApplicationId,
        decision: Decision,
        #[serde(default)]
        grounds: Grounds,
    },
    LaunchClose {
        zone: ZoneName,
        phase: String,
        #[serde(default)]
        dry_run: bool,
        #[serde(default)]
        page: Paging,
        #[serde(default)]
        grounds: Grounds,
    },
    RegistrarDeposit {
        id: RegistrarId,
        amount: Amount,
        reference: Option<String>,
        #[serde(default)]
        grounds: Grounds,
    },
    RegistrarCredit {
        id: RegistrarId,
        #[serde(deserialize_with = "Option::deserialize")]
        limit: Option<Amount>,
        #[serde(default)]
        grounds: Grounds,
    },
    RegistrarBalance {
        id: RegistrarId,
    },
    RoidsSkip {
        past: u64,
    },
    EscrowLoad {
        watermark: String,
        objects: String,
        #[serde(default)]
        grounds: Grounds,
    },
    TmchBegin {
        zone: Option<ZoneName>,
        #[serde(default)]
        lists: Vec<NewList>,
        #[serde(default)]
        trust: Trust,
    },
    TmchStore {
        import: u64,
        list: List,
        buckets: Vec<(u64, Bucket)>,
    },
    TmchFinish {
        import: u64,
        #[serde(default)]
        trust: Trust,
    },
    TmchShow,
    TmchAllocations {
        zone: ZoneName,
        since: Option<String>,
        until: Option<String>,
        #[serde(default)]
        page: Paging,
    },
    ChangeList {
        #[serde(default)]
        page: Paging,
    },
    ChangeShow {
        id: RequestId,
    },
    ChangeDecide {
        id: RequestId,
        approve: bool,
        #[serde(default)]
        grounds: Grounds,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "format", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Export {
    Zone {
        zone: ZoneName,
    },
    Escrow {
        zone: ZoneName,
    },
    Statement {
        registrar: RegistrarId,
        since: Option<String>,
        until: Option<String>,
    },
    Roids,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Balance {
    pub registrar: RegistrarId,
    pub currency: String,
    pub balance: Amount,
    pub deposited: Amount,
    /// None for no limit.
    pub credit_limit: Option<Amount>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Clock {
    pub now: String,
    /// Whether it can be moved.
    pub sandbox: bool,
}

/// The body of every response that is not a success.
#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    pub error: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct AddedNode {
    pub cluster: ClusterId,
    pub node: NodeId,
    pub layout: Layout,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ClusterStatus {
    pub cluster: ClusterId,
    /// The node that answered.
    pub seen_from: NodeId,
    /// Every group has a leader, and a majority of its voters up.
    pub available: bool,
    /// Replicas that have yet to be added, promoted or removed.
    pub moves_left: usize,
    pub nodes: Vec<NodeStatus>,
    /// The catalog, as shard 0, and then the shards of data.
    pub shards: Vec<ShardStatus>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct NodeStatus {
    pub id: NodeId,
    pub address: String,
    pub failure_domain: Option<String>,
    pub state: MemberState,
    pub up: bool,
    pub ready: bool,
    pub version: Option<String>,
    /// Of shards of data.
    pub replicas: usize,
    pub leads: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ShardStatus {
    pub shard: u16,
    pub leader: Option<NodeId>,
    pub term: u64,
    pub first_index: u64,
    pub applied: u64,
    /// How many entries the furthest behind of the replicas that are up has yet to apply.
    pub lag: u64,
    pub voters: Vec<NodeId>,
    pub learners: Vec<NodeId>,
    /// The voters that it should have, the preferred leader first.
    pub planned: Vec<NodeId>,
}
