//! A zone's policy. `config/zone.toml` describes each key.

use std::collections::{BTreeMap, BTreeSet};

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::auth_info::AuthInfoPolicy;
use super::billing::{self, Billing};
use super::dns::{DnsPolicy, digest_algorithm};
use super::launch::Schedule;
use super::review::ReviewedAction;
use crate::idn::IdnTable;
use crate::types::encoding::format1;
use crate::types::name::ZoneName;
use crate::types::setting::{BadSetting, require};
use crate::types::time::Wait;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ZonePolicy {
    pub name: ZoneName,
    #[serde(default)]
    pub domains: DomainPolicy,
    #[serde(default)]
    pub transfers: TransferPolicy,
    #[serde(default)]
    pub auth_info: AuthInfoPolicy,
    #[serde(default)]
    pub life_cycle: LifeCyclePolicy,
    #[serde(default)]
    pub dnssec: DnssecPolicy,
    #[serde(default)]
    pub idn: IdnPolicy,
    #[serde(default)]
    pub launch: Schedule,
    #[serde(default)]
    pub dns: DnsPolicy,
    /// Without it, nothing is charged.
    pub billing: Option<Billing>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DomainPolicy {
    pub min_label_length: u8,
    pub default_years: u8,
    /// The longest period, and how far ahead a domain may expire.
    pub max_years: u8,
    pub max_name_servers: u8,
    pub contacts: Presence,
    /// The roles that must be filled besides the registrant, where contacts are required.
    pub required_roles: BTreeSet<Role>,
    pub review: BTreeSet<ReviewedAction>,
    /// Whether a locked domain's registrant is kept from changing too.
    #[serde(skip_serializing_if = "Option::is_none", with = "format1::lacking")]
    pub lock_registrant: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Presence {
    Required,
    Optional,
    Forbidden,
}

impl Default for DomainPolicy {
    fn default() -> Self {
        Self {
            min_label_length: 1,
            default_years: 1,
            max_years: 10,
            max_name_servers: 13,
            contacts: Presence::Optional,
            required_roles: BTreeSet::new(),
            review: BTreeSet::new(),
            lock_registrant: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LifeCyclePolicy {
    pub add_grace: Wait,
    pub renew_grace: Wait,
    pub auto_renew_grace: Wait,
    pub transfer_grace: Wait,
    pub redemption: Wait,
    /// How long a restore request waits for its report. With no time, it needs none.
    pub restore_report: Wait,
    pub pending_delete: Wait,
}

impl Default for LifeCyclePolicy {
    fn default() -> Self {
        Self {
            add_grace: Wait::days(5),
            renew_grace: Wait::days(5),
            auto_renew_grace: Wait::days(45),
            transfer_grace: Wait::days(5),
            redemption: Wait::days(30),
            restore_report: Wait::days(7),
            pending_delete: Wait::days(5),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DnssecPolicy {
    pub interface: DnssecInterface,
    pub algorithms: BTreeSet<u8>,
    pub digest_types: BTreeSet<u8>,
    pub max_records: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DnssecInterface {
    Ds,
    Key,
    /// Each domain has the one or the other.
    Either,
}

impl Default for DnssecPolicy {
    fn default() -> Self {
        Self {
            interface: DnssecInterface::Either,
            algorithms: [5, 7, 8, 10, 13, 14, 15, 16].into(),
            digest_types: [1, 2, 4].into(),
            max_records: 8,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IdnPolicy {
    pub allowed: bool,
    /// If there are any, a label must keep within one of them.
    pub tables: BTreeMap<String, IdnTable>,
    /// Whether a label may mix scripts, where there is no table.
    #[serde(skip_serializing_if = "Option::is_none", with = "format1::lacking")]
    pub mixed_scripts: Option<bool>,
}

impl Default for IdnPolicy {
    fn default() -> Self {
        Self {
            allowed: true,
            tables: BTreeMap::new(),
            mixed_scripts: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TransferPolicy {
    pub approve_after: Wait,
    pub lock_after_create: Wait,
    pub lock_after_transfer: Wait,
}

impl Default for TransferPolicy {
    fn default() -> Self {
        Self {
            approve_after: Wait::days(5),
            lock_after_create: Wait::days(60),
            lock_after_transfer: Wait::days(60),
        }
    }
}

impl ZonePolicy {
    pub fn new(name: ZoneName) -> Self {
        Self {
            name,
            domains: DomainPolicy::default(),
            transfers: TransferPolicy::default(),
            life_cycle: LifeCyclePolicy::default(),
            dnssec: DnssecPolicy::default(),
            idn: IdnPolicy::default(),
            launch: Schedule::default(),
            dns: DnsPolicy::default(),
            billing: None,
            auth_info: AuthInfoPolicy::default(),
        }
    }

    pub fn validate(&self) -> Result<(), BadSetting> {
        let domains = &self.domains;
        require(
            (1..=63).contains(&domains.min_label_length),
            "domains.min_label_length",
            "must be from 1 to 63",
        )?;
        require(
            (1..=10).contains(&domains.max_years),
            "domains.max_years",
            "must be from 1 to 10",
        )?;
        require(
            (1..=domains.max_years).contains(&domains.default_years),
            "domains.default_years",
            "must be from 1 to domains.max_years",
        )?;
        require(
            (1..=50).contains(&domains.max_name_servers),
            "domains.max_name_servers",
            "must be from 1 to 50",
        )?;
        require(
            domains.required_roles.is_empty() || domains.contacts == Presence::Required,
            "domains.required_roles",
            "needs domains.contacts to be \"required\"",
        )?;
        self.launch.validate()?;
        self.dns.validate(&self.name)?;
        billing::validate(self)?;
        let life = &self.life_cycle;
        for (key, grace) in [
            ("life_cycle.add_grace", life.add_grace),
            ("life_cycle.renew_grace", life.renew_grace),
            ("life_cycle.auto_renew_grace", life.auto_renew_grace),
            ("life_cycle.transfer_grace", life.transfer_grace),
        ] {
            require(grace < Wait::days(365), key, "must be shorter than a year")?;
        }
        let mut digest_types = self.dnssec.digest_types.iter();
        require(
            digest_types.all(|number| digest_algorithm(*number).is_some()),
            "dnssec.digest_types",
            "may have only 1, 2 and 4",
        )?;
        require(
            self.dnssec.max_records <= 50,
            "dnssec.max_records",
            "must be at most 50",
        )?;
        require(
            self.idn.allowed || self.idn.tables.is_empty(),
            "idn.tables",
            "needs idn.allowed to be true",
        )?;
        require(
            self.transfers.approve_after > Wait::seconds(0),
            "transfers.approve_after",
            "must be longer than zero",
        )
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    #[n(0)]
    Admin,
    #[n(1)]
    Billing,
    #[n(2)]
    Tech,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Admin, Self::Billing, Self::Tech];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Admin => "admin",
            Self::Billing => "billing",
            Self::Tech => "tech",
        }
    }
}
