//! Why an operator's command failed, with the HTTP status that says whether it may have run.

use std::fmt::Display;

use eppcluster_store::{ReadSnapshotError, Unavailable};
use hyper::StatusCode;

use crate::registry::encoding::Damage;
use crate::registry::refusal::{Reason, Refusal};

/// 503 means that nothing was done, so that another node may be tried.
#[derive(Debug)]
pub struct Denial(pub StatusCode, pub String);

impl Denial {
    pub fn bad(why: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, why.to_string())
    }

    pub fn about(self, what: impl Display) -> Self {
        Self(self.0, format!("{what}: {}", self.1))
    }
}

impl From<Damage> for Denial {
    fn from(damage: Damage) -> Self {
        Self(
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("{damage}; run `eppcluster verify`"),
        )
    }
}

impl From<Refusal> for Denial {
    fn from(refusal: Refusal) -> Self {
        match refusal.reason {
            Reason::Unavailable => Self(StatusCode::SERVICE_UNAVAILABLE, refusal.to_string()),
            Reason::OutcomeUnknown => Unavailable::Unknown.into(),
            Reason::NotFound => Self(StatusCode::NOT_FOUND, refusal.to_string()),
            _ => Self::bad(refusal),
        }
    }
}

impl From<Unavailable> for Denial {
    fn from(unavailable: Unavailable) -> Self {
        let status = match unavailable {
            Unavailable::NotRun => StatusCode::SERVICE_UNAVAILABLE,
            Unavailable::Unknown => StatusCode::GATEWAY_TIMEOUT,
        };
        Self(status, unavailable.to_string())
    }
}

impl From<ReadSnapshotError> for Denial {
    fn from(error: ReadSnapshotError) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, error.to_string())
    }
}
