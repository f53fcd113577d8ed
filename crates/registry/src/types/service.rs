//! The object mappings and extensions that a greeting can offer.

use serde::{Deserialize, Serialize};

use super::id::Kind;

/// Each is named in policy by its customary prefix, or by its URI's name.
/// Nodes exchange services by position: add new ones at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Service {
    #[serde(rename = "domain")]
    Domain,
    #[serde(rename = "host")]
    Host,
    #[serde(rename = "contact")]
    Contact,
    #[serde(rename = "secDNS")]
    Dnssec,
    #[serde(rename = "rgp")]
    GracePeriods,
    #[serde(rename = "changePoll")]
    ChangePoll,
    #[serde(rename = "loginSec")]
    LoginSecurity,
    #[serde(rename = "secure-authinfo-transfer")]
    SecureAuthInfo,
    #[serde(rename = "unhandled-namespaces")]
    UnhandledNamespaces,
    #[serde(rename = "launch")]
    Launch,
    #[serde(rename = "change")]
    ChangeRequests,
    #[serde(rename = "changeLink")]
    ChangeLink,
    #[serde(rename = "fee")]
    Fee,
    #[serde(rename = "allocationToken")]
    AllocationToken,
}

impl From<Kind> for Service {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Domain => Self::Domain,
            Kind::Host => Self::Host,
            Kind::Contact => Self::Contact,
        }
    }
}
