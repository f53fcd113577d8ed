//! Why an operator's command failed, with the HTTP status that says whether it may have run.

use std::fmt::Display;

use eppcluster_registry::types::encoding::Damage;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_store::{ReadSnapshotError, Unavailable};
use hyper::StatusCode;

/// 503 means that nothing was done, so that another node may be tried.
#[derive(Debug)]
pub struct ApiError(pub StatusCode, pub String);

impl ApiError {
    pub fn bad(why: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, why.to_string())
    }

    pub fn about(self, what: impl Display) -> Self {
        Self(self.0, format!("{what}: {}", self.1))
    }
}

impl From<Damage> for ApiError {
    fn from(damage: Damage) -> Self {
        Self(
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("{damage}; run `eppcluster verify`"),
        )
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        match refusal.reason {
            Reason::Unavailable => Self(StatusCode::SERVICE_UNAVAILABLE, refusal.to_string()),
            Reason::OutcomeUnknown => Unavailable::Unknown.into(),
            Reason::NotFound => Self(StatusCode::NOT_FOUND, refusal.to_string()),
            _ => Self::bad(refusal),
        }
    }
}

impl From<Unavailable> for ApiError {
    fn from(unavailable: Unavailable) -> Self {
        let status = match unavailable {
            Unavailable::NotRun => StatusCode::SERVICE_UNAVAILABLE,
            Unavailable::Unknown => StatusCode::GATEWAY_TIMEOUT,
        };
        Self(status, unavailable.to_string())
    }
}

impl From<ReadSnapshotError> for ApiError {
    fn from(error: ReadSnapshotError) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, error.to_string())
    }
}
