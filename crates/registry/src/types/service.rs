//! The object mappings and extensions that a greeting can offer.

use eppcluster_keyspace::Version;
use serde::{Deserialize, Serialize};

use super::id::Kind;

/// Each is named in policy by its customary prefix, or by its URI's name.
/// Format 1 has them by position, so new ones go at the end.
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

impl Service {
    /// A cluster at an earlier version does not offer it.
    pub fn since(self) -> Version {
        match self {
            Self::Domain
            | Self::Host
            | Self::Contact
            | Self::Dnssec
            | Self::GracePeriods
            | Self::ChangePoll
            | Self::LoginSecurity
            | Self::SecureAuthInfo
            | Self::UnhandledNamespaces
            | Self::Launch
            | Self::ChangeRequests
            | Self::ChangeLink
            | Self::Fee
            | Self::AllocationToken => Version::ONE,
        }
    }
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
