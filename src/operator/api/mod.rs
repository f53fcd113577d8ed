//! What an operator can ask, and what comes back. `docs/registry/operator-api.md` describes the routes.

pub mod actions;
mod cluster;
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
use eppcluster_registry::types::name::{DomainName, ZoneName, typed};
use eppcluster_registry::types::time::Wait;
use eppcluster_store::NodeId;
use serde::{Deserialize, Serialize};

pub use self::actions::{Action, Attribution, Cursor};
pub use self::cluster::{
    AddedNode, Clock, ClusterStatus, NodeStatus, Rewound, ShardStatus, Upgraded,
};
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
    ClockAccept,
    ClockRewind,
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
        #[serde(deserialize_with = "typed_domain")]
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

/// The body of every response that is not a success.
#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    pub error: String,
}

fn typed_domain<'de, D: serde::Deserializer<'de>>(from: D) -> Result<DomainName, D::Error> {
    typed(&String::deserialize(from)?).map_err(serde::de::Error::custom)
}
