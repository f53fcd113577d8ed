//! The catalog: zones, policy and registrars, as every node caches them.

pub mod lists;
pub mod registrar;

use std::collections::{BTreeMap, BTreeSet};

use eppcluster_keyspace::Version;
use serde::{Deserialize, Serialize};

use self::lists::Clearinghouse;
use self::registrar::Registrar;
use crate::policy::{ClusterPolicy, ZonePolicy};
use crate::types::fingerprint::Fingerprint;
use crate::types::id::RegistrarId;
use crate::types::name::{DomainName, HostName, SACRIFICIAL, ZoneName, lineage, within};
use crate::types::refusal::{Reason, Refusal};
use crate::types::time::Moment;

/// The catalog's one record besides the registrars.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub policy: ClusterPolicy,
    pub zones: BTreeMap<ZoneName, ZonePolicy>,
    /// Zones that are being added.
    pub reserved: BTreeMap<ZoneName, Reservation>,
    pub clearinghouse: Clearinghouse,
    /// Added to the number in every new ROID, to keep it clear of imported ones.
    pub roid_offset: u64,
    /// Its clock can be moved.
    pub sandbox: bool,
    /// How far a sandbox's clock is ahead of real time, in milliseconds.
    pub clock_offset: i64,
}

/// Keeps objects that a new zone would reclassify from being made while it is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reservation {
    pub number: u64,
    pub until: Moment,
}

#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub settings: Settings,
    pub registrars: BTreeMap<RegistrarId, Registrar>,
    certificates: BTreeSet<Fingerprint>,
}

impl Catalog {
    pub(crate) fn add(&mut self, registrar: Registrar) {
        self.certificates.extend(&registrar.certificates);
        self.registrars.insert(registrar.id.clone(), registrar);
    }

    pub fn policy(&self) -> &ClusterPolicy {
        &self.settings.policy
    }

    pub fn version(&self) -> Version {
        self.policy().cluster_version
    }

    /// The registry's time when the real time is `real` milliseconds since 1970.
    pub fn clock(&self, real: i64) -> Moment {
        Moment(real.saturating_add(self.settings.clock_offset))
    }

    pub fn knows(&self, certificate: &Fingerprint) -> bool {
        self.certificates.contains(certificate)
    }

    pub fn registrar(&self, id: &RegistrarId) -> Result<&Registrar, Refusal> {
        self.registrars
            .get(id)
            .ok_or_else(|| registrar::unknown(id))
    }

    pub fn zone(&self, name: &ZoneName) -> Result<&ZonePolicy, Refusal> {
        let unknown = || Reason::NotFound.because(format!("zone {name}"));
        self.settings.zones.get(name).ok_or_else(unknown)
    }

    /// The zone that `domain` is directly below.
    pub fn zone_of(&self, domain: &DomainName) -> Option<&ZonePolicy> {
        self.settings.zones.get(domain.split().1)
    }

    /// The deepest zone that `host` is in. An external host is in none, and a sacrificial one
    /// is external even to the root zone, as it has no domain to be subordinate to.
    pub fn zone_over(&self, host: &HostName) -> Option<&ZoneName> {
        if within(host.as_str(), SACRIFICIAL) {
            return None;
        }
        let zone = |name| self.settings.zones.get(name).map(|zone| &zone.name);
        lineage(host.as_str()).chain([""]).find_map(zone)
    }

    pub fn superordinate(&self, host: &HostName) -> Option<DomainName> {
        self.zone_over(host)?.domain_over(host)
    }

    /// Whether `host` would belong to `zone`, were that added.
    pub fn would_reclassify(&self, zone: &ZoneName, host: &HostName) -> bool {
        within(host.as_str(), zone.as_str())
            && !within(host.as_str(), SACRIFICIAL)
            && self
                .zone_over(host)
                .is_none_or(|now| now.as_str().len() < zone.as_str().len())
    }

    pub fn reserved_zones(&self, now: Moment) -> impl Iterator<Item = &ZoneName> {
        let reserved = self.settings.reserved.iter();
        reserved.filter_map(move |(zone, reservation)| (now < reservation.until).then_some(zone))
    }
}
