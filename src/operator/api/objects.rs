//! An object as an operator sees it: all of it but its authInfo.

use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;

use eppcluster_registry::idn;
use eppcluster_registry::model::attributes::details::{Email, PostalInfo};
use eppcluster_registry::model::domain::DomainContact;
use eppcluster_registry::types::id::{ContactId, Kind, ObjectName, RegistrarId, Roid};
use eppcluster_registry::types::name::HostName;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Named {
    pub kind: Kind,
    pub name: String,
    /// With U-labels, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unicode_name: Option<String>,
}

impl Named {
    /// In both forms, if it has two.
    pub fn title(&self) -> String {
        match &self.unicode_name {
            Some(unicode) => format!("{} ({unicode})", self.name),
            None => self.name.clone(),
        }
    }
}

impl From<&ObjectName> for Named {
    fn from(object: &ObjectName) -> Self {
        Self {
            kind: object.kind(),
            name: object.as_str().to_owned(),
            unicode_name: idn::unicode_name(object.as_str())
                .filter(|_| object.kind() != Kind::Contact),
        }
    }
}

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind.as_str(), self.title())
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ShownObject {
    #[serde(flatten)]
    pub object: Named,
    pub roid: Roid,
    pub sponsor: RegistrarId,
    pub creator: RegistrarId,
    pub created: String,
    pub updater: Option<RegistrarId>,
    pub updated: Option<String>,
    pub transferred: Option<String>,
    pub statuses: Vec<String>,
    /// By status.
    pub notes: BTreeMap<String, String>,
    #[serde(flatten)]
    pub particulars: Particulars,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Particulars {
    Domain {
        expires: String,
        /// The statuses of RFC 3915.
        grace: Vec<String>,
        registrant: Option<ContactId>,
        contacts: Vec<DomainContact>,
        name_servers: Vec<HostName>,
        subordinate_hosts: Vec<HostName>,
        /// Each like a record in a zone file, from its type on.
        dnssec: Vec<String>,
    },
    Host {
        addresses: Vec<IpAddr>,
    },
    Contact {
        /// By form: `int` or `loc`.
        postal: BTreeMap<String, PostalInfo>,
        voice: Option<String>,
        fax: Option<String>,
        email: Email,
        disclose: Option<String>,
    },
}
