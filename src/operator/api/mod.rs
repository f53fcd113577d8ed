//! What an operator can ask, and what comes back. `docs/registry/operator-api.md` describes the routes.

pub mod actions;
pub mod launch;
pub mod lists;
pub mod objects;

use eppcluster_registry::catalog::lists::{Bucket, List, Trust};
use eppcluster_registry::launch::Decision;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::launch::ApplicationStatus;
use eppcluster_registry::operator::registrar::RegistrarChange;
use eppcluster_registry::policy::{ClusterPolicy, ZonePolicy};
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::id::{ApplicationId, Kind, RegistrarId, RequestId};
use eppcluster_registry::types::name::{DomainName, ZoneName};
use eppcluster_registry::types::time::Wait;
use eppcluster_store::{ClusterId, Layout, MemberState, NodeId, Version};
use serde::{Deserialize, Serialize};

pub use self::actions::{Action, Attribution, Cursor};
pub use self::launch::NewList;
pub use self::lists::Paging;

pub const COMMAND_ROUTE: &str = "/v1/command";
pub const EXPORT_ROUTE: &str = "/v1/export";
pub const BACKUP_ROUTE: &str = "/v1/backup";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Command {
    ClusterStatus,
    ClusterUpgrade,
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
        #[serde(rename = "grounds")]
        attribution: Attribution,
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
        #[serde(rename = "grounds")]
        attribution: Attribution,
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
        start: Option<Cursor>,
        #[serde(default)]
        #[serde(rename = "grounds")]
        attribution: Attribution,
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
        #[serde(rename = "grounds")]
        attribution: Attribution,
    },
    LaunchClose {
        zone: ZoneName,
        phase: String,
        #[serde(default)]
        dry_run: bool,
        #[serde(default)]
        page: Paging,
        #[serde(default)]
        #[serde(rename = "grounds")]
        attribution: Attribution,
    },
    RegistrarDeposit {
        id: RegistrarId,
        amount: Amount,
        reference: Option<String>,
        #[serde(default)]
        #[serde(rename = "grounds")]
        attribution: Attribution,
    },
    RegistrarCredit {
        id: RegistrarId,
        #[serde(deserialize_with = "Option::deserialize")]
        limit: Option<Amount>,
        #[serde(default)]
        #[serde(rename = "grounds")]
        attribution: Attribution,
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
        #[serde(rename = "grounds")]
        attribution: Attribution,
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
        #[serde(rename = "grounds")]
        attribution: Attribution,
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
    #[serde(default)]
    pub cluster_version: Version,
}

#[derive(Serialize, Deserialize)]
pub struct Upgraded {
    pub from: Version,
    pub to: Version,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ClusterStatus {
    pub cluster: ClusterId,
    /// The node that answered.
    pub seen_from: NodeId,
    /// Release 0.1 does not say, and then it is 1.
    #[serde(default)]
    pub cluster_version: Version,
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
    /// Of its release.
    pub version: Option<String>,
    /// The newest cluster version that it supports. None if it is down, or if release 0.1 answered.
    #[serde(default)]
    pub supports: Option<Version>,
    /// Why it cannot understand the cluster, if it cannot.
    #[serde(default)]
    pub incompatibility: Option<String>,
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
