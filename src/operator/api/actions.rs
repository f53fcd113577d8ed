//! What an operator does to objects. Text here is as it was typed: the node checks it.

use eppcluster_registry::types::id::{RegistrarId, ServerTransactionId};
use eppcluster_registry::types::name::DomainName;
use serde::{Deserialize, Serialize};

use super::objects::Named;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Action {
    Status {
        #[serde(default)]
        add: Vec<String>,
        #[serde(default)]
        remove: Vec<String>,
        /// Kept with each status that is added.
        note: Option<String>,
    },
    Lock,
    Unlock,
    AllowChange,
    Transfer {
        to: RegistrarId,
    },
    Delete,
}

/// Who acts and why, for the history and the registrar's poll message.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Attribution {
    pub who: Option<String>,
    pub reason: Option<String>,
    /// `udrp:ID`, `urs:ID` or `NAME:ID`.
    pub case: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Acted {
    #[serde(flatten)]
    pub object: Named,
    pub sv_trid: ServerTransactionId,
    /// What a new lock does not cover.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// Where the search for a registrar's objects goes on: a shard, and a key in it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cursor {
    pub shard: u16,
    pub key: String,
}

/// One step of a portfolio's transfer.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct PortfolioStep {
    /// What it moved, or in a dry run would.
    pub objects: Vec<Named>,
    /// The hosts that follow the domains among them.
    pub subordinate_hosts: usize,
    /// The names of the launch applications that it moved, or would.
    #[serde(default)]
    pub applications: Vec<DomainName>,
    /// Those that it must leave, as the cluster is at version 1.
    #[serde(default)]
    pub applications_left: usize,
    /// One for each batch.
    pub sv_trids: Vec<ServerTransactionId>,
    /// None when the search has reached the end of the last shard.
    pub next: Option<Cursor>,
}
