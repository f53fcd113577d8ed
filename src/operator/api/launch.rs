//! What an operator sees of a launch, and of change requests.

use eppcluster_registry::catalog::lists::List;
use eppcluster_registry::model::change::{Priority, RequestStatus};
use eppcluster_registry::model::launch::ApplicationStatus;
use eppcluster_registry::types::id::{
    ApplicationId, ClientTransactionId, RegistrarId, RequestId, ServerTransactionId,
};
use eppcluster_registry::types::name::{DomainName, ZoneName};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub struct ShownApplication {
    pub name: DomainName,
    pub id: ApplicationId,
    pub registrar: RegistrarId,
    pub phase: String,
    pub status: ApplicationStatus,
    pub created: String,
    pub note: Option<String>,
    pub signed_mark_ids: Vec<String>,
    /// As XML, when one name's applications are listed.
    pub marks: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Decided {
    pub sv_trid: ServerTransactionId,
}

/// What closing a phase does with one name.
#[derive(Debug, Serialize, Deserialize)]
pub struct Closed {
    pub name: DomainName,
    /// The only application that stands, if there is just one.
    pub application: Option<ApplicationId>,
    /// Why it is left for the operator. None if it was allocated, or in a dry run would be.
    pub left: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewList {
    pub list: List,
    pub rows: u64,
    /// When its publisher made it, if it says.
    pub created: Option<String>,
}

/// What the cluster holds of the Clearinghouse.
#[derive(Debug, Serialize, Deserialize)]
pub struct Imported {
    pub has_ca: bool,
    pub crl_next_update: Option<String>,
    pub lists: Vec<NewList>,
    /// Those of `crl`, `smdrl` and `dnl` that are due to be imported.
    pub stale: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ShownRequest {
    pub id: RequestId,
    pub registrar: RegistrarId,
    pub priority: Priority,
    pub categories: Vec<ZoneName>,
    pub description: String,
    pub status: RequestStatus,
    pub updated: String,
    pub action_count: u32,
    /// Left out of a list.
    pub actions: Vec<ShownAction>,
    /// Why it failed; or if it has yet to run, why it would fail now.
    pub failure: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ShownAction {
    pub operation: String,
    /// What an update would do, in words, until it has run.
    pub changes: Vec<String>,
    pub cl_trid: Option<ClientTransactionId>,
    pub sv_trid: ServerTransactionId,
}
