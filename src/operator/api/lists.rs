//! The lists that an operator can ask for, a page at a time.

use eppcluster_registry::policy::review::ReviewedAction;
use eppcluster_registry::types::id::{
    ApplicationId, ClientTransactionId, RegistrarId, Roid, ServerTransactionId,
};
use eppcluster_registry::types::name::DomainName;
use serde::{Deserialize, Serialize};

use super::objects::Named;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Paging {
    pub limit: usize,
    /// The `next` of the page before.
    pub after: Option<String>,
}

impl Paging {
    pub const DEFAULT_LIMIT: usize = 1000;
    pub const MAX_LIMIT: usize = 10_000;
}

impl Default for Paging {
    fn default() -> Self {
        Self {
            limit: Self::DEFAULT_LIMIT,
            after: None,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Listing<T> {
    pub items: Vec<T>,
    /// On all pages.
    pub total: usize,
    /// None on the last page.
    pub next: Option<String>,
}

/// A command that awaits review.
#[derive(Debug, Serialize, Deserialize)]
pub struct Held {
    #[serde(flatten)]
    pub object: Named,
    pub registrar: RegistrarId,
    pub action: ReviewedAction,
    pub requested: String,
    pub cl_trid: Option<ClientTransactionId>,
    pub sv_trid: ServerTransactionId,
    /// What an update would do, in words.
    pub changes: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct HistoryEntry {
    #[serde(flatten)]
    pub object: Named,
    pub time: String,
    pub event: String,
    pub who: String,
    /// `registrar`, `operator` or `registry`, as an operator can give any name.
    pub role: String,
    /// The sponsor afterwards.
    pub sponsor: RegistrarId,
    pub roid: Roid,
    pub cl_trid: Option<ClientTransactionId>,
    pub sv_trid: ServerTransactionId,
    pub reason: Option<String>,
    pub case: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub restore_report: Option<Report>,
}

/// A registrar's restore report (RFC 3915 section 4.2.5).
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub data_before: String,
    pub data_after: String,
    pub deleted: String,
    pub restored: String,
    pub reason: String,
    pub statements: Vec<String>,
    pub other: Option<String>,
}

/// A domain that uses a host or contact.
#[derive(Debug, Serialize, Deserialize)]
pub struct User {
    pub domain: DomainName,
    /// If it is an application for that name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application: Option<ApplicationId>,
    pub sponsor: RegistrarId,
    /// `ns`, `registrant`, `admin`, `billing` or `tech`.
    pub roles: Vec<String>,
    /// It is deleted, and keeps the link until it is purged.
    pub deleted: bool,
}
