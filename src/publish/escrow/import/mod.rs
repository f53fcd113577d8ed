//! Makes a deposit ready to be loaded: splits the file into objects, checks them all, and spools
//! them to temporary files in the order in which they can go in. It runs in the operator's process,
//! and knows of the cluster only what it is told.

mod encoding;
mod links;
mod split;
mod spool;
pub mod tally;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{BuildHasher, Hash, RandomState};
use std::path::Path;

use anyhow::{Result, bail};
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::model::attributes::grace::GraceStatus;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::object::{Object, Provenance};
use eppcluster_registry::operator::import::Deposited;
use eppcluster_registry::operator::registrar::RegistrarChange;
use eppcluster_registry::policy::review::ReviewedAction;
use eppcluster_registry::types::id::{ObjectName, RegistrarId, Roid};
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_registry::types::time::Moment;

use self::spool::Spool;
use self::tally::Tally;
use super::xml::read;
use super::xml::read::{Content, Parsed};

/// Names and ROIDs are known by 128-bit hashes, so that millions fit in memory.
type Digest = [u64; 2];

pub struct Plan {
    /// The cluster's zones and registrars.
    catalog: Catalog,
    hashers: [RandomState; 2],
    /// Of each object in the deposit, its ROID with its creation, and its line. Two registries
    /// may well give one name the same ROID.
    names: HashMap<Digest, (Digest, u64)>,
    roids: HashMap<Digest, u64>,
    /// What a link may name besides: hosts made of attributes, and the cluster's own objects.
    others: HashSet<Digest>,
    superordinates: HashSet<Digest>,
    unsure: HashSet<Digest>,
    independent: Spool,
    subordinate: Spool,
    /// Attributes that name another domain's host, which that domain may describe better.
    borrowed: Spool,
    domains: Spool,
    pub watermark: Moment,
    pub registrars: BTreeMap<RegistrarId, RegistrarChange>,
    /// New ROIDs must have numbers above this.
    pub highest_number: u64,
    pub tally: Tally,
}

impl Plan {
    /// `progress` is given the number of objects so far.
    pub fn read(path: &Path, catalog: Catalog, progress: impl Fn(u64)) -> Result<Self> {
        let mut plan = Self {
            catalog,
            hashers: Default::default(),
            names: HashMap::new(),
            roids: HashMap::new(),
            others: HashSet::new(),
            superordinates: HashSet::new(),
            unsure: HashSet::new(),
            independent: Spool::new()?,
            subordinate: Spool::new()?,
            borrowed: Spool::new()?,
            domains: Spool::new()?,
            watermark: Moment(0),
            registrars: BTreeMap::new(),
            highest_number: 0,
            tally: Tally::default(),
        };
        let (mut found, mut announced, mut count) =
            (HashMap::<String, u64>::new(), (0, Vec::new()), 0);
        plan.watermark = split::each(path, |line, xml, watermark| {
            count += 1;
            progress(count);
            let Parsed {
                namespace,
                title,
                content,
            } = match read::parse(xml, watermark) {
                Ok(parsed) => parsed,
                Err(refusal) => bail!(
                    "in the object at line {line}: {}",
                    refusal
                        .to_string()
                        .split(" at line")
                        .next()
                        .unwrap_or_default()
                ),
            };
            if namespace.contains(":csv") {
                bail!("it is in the CSV model of RFC 9022, and only the XML model can be imported");
            }
            *found.entry(namespace).or_default() += 1;
            match content {
                Ok(Content::Header(counts)) => announced = (line, counts),
                Ok(content) => plan.take(line, content)?,
                Err(refusal) => {
                    // So that what links to it is not blamed as well.
                    plan.others.insert(plan.digest(&title));
                    plan.tally.flag(line, title, explain(&refusal));
                }
            }
            Ok(())
        })?;
        for (uri, count) in announced.1 {
            let found = found.get(&uri).copied().unwrap_or(0);
            if found != count {
                plan.tally.flag(
                    announced.0,
                    "header",
                    format!("it counts {count} of {uri}, and there are {found}"),
                );
            }
        }
        plan.tally.new_registrars = plan.registrars.len();
        Ok(plan)
    }

    fn digest(&self, value: &(impl Hash + ?Sized)) -> Digest {
        self.hashers.each_ref().map(|hasher| hasher.hash_one(value))
    }

    fn name(&self, object: &ObjectName) -> Digest {
        self.digest(&object.to_string())
    }

    fn take(&mut self, line: u64, content: Content) -> Result<()> {
        let (object, attributes) = match content {
            Content::Object(mut object, attributes, lost) => {
                // In no stage of redemption, it is a delete that nobody has approved yet.
                if let Deposited::Domain(own) = &mut *object
                    && own.is_deleted
                    && own
                        .grace
                        .iter()
                        .all(|status| *status < GraceStatus::RedemptionPeriod)
                    && self
                        .catalog
                        .zone_of(&own.domain.name)
                        .is_some_and(|zone| zone.domains.review.contains(&ReviewedAction::Delete))
                {
                    own.is_deleted = false;
                    self.tally.pass_over("pendingDelete");
                }
                lost.iter()
                    .for_each(|status| self.tally.pass_over(status.as_str()));
                (*object, attributes)
            }
            Content::Registrar(id, settings) if !self.catalog.registrars.contains_key(&id) => {
                self.registrars.insert(id, settings);
                return Ok(());
            }
            Content::Other(name) if name != "eppParams" => {
                self.tally.pass_over(&name);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let name = object.object_name();
        self.enter(line, &name, &object.state().provenance);
        for mut host in attributes {
            let superordinate = self.catalog.superordinate(&host.name);
            let is_new = self.others.insert(self.name(&host.object_name()));
            match superordinate {
                Some(domain) if Domain::named(&domain) == name => {
                    self.take_host(line, &Deposited::HostAttribute(host))?
                }
                _ if !is_new && (superordinate.is_none() || host.addresses.is_empty()) => {}
                Some(domain) => {
                    self.superordinates
                        .insert(self.name(&Domain::named(&domain)));
                    self.borrowed.push(line, &Deposited::HostAttribute(host))?;
                }
                None => {
                    host.addresses.clear();
                    self.borrowed.push(line, &Deposited::HostAttribute(host))?;
                }
            }
        }
        match &object {
            Deposited::Contact(_) => {
                self.tally.contacts += 1;
                self.independent.push(line, &object)
            }
            Deposited::Domain(own) | Deposited::Undelegated(own) => {
                self.tally.domains += 1;
                self.unsure
                    .extend((own.is_deleted || own.awaits_review).then_some(self.name(&name)));
                self.domains.push(line, &object)
            }
            Deposited::Host(_) | Deposited::HostAttribute(_) => {
                self.tally.hosts += 1;
                self.take_host(line, &object)
            }
        }
    }

    fn superordinate(&self, object: &Deposited) -> Option<ObjectName> {
        match object {
            Deposited::Host(host) | Deposited::HostAttribute(host) => self
                .catalog
                .superordinate(&host.name)
                .map(ObjectName::Domain),
            _ => None,
        }
    }

    fn take_host(&mut self, line: u64, host: &Deposited) -> Result<()> {
        let Some(domain) = self.superordinate(host) else {
            return self.independent.push(line, host);
        };
        self.superordinates.insert(self.name(&domain));
        self.subordinate.push(line, host)
    }

    fn enter(
        &mut self,
        line: u64,
        name: &ObjectName,
        Provenance { roid, created, .. }: &Provenance,
    ) {
        let (digest, identity) = (
            self.digest(roid.as_str()),
            self.digest(&(roid.as_str(), created.to_string())),
        );
        if let Some((_, first)) = self.names.insert(self.name(name), (identity, line)) {
            self.tally
                .flag(line, name, format!("it is also at line {first}"));
        } else if let Some(first) = self.roids.insert(digest, line) {
            self.tally.flag(
                line,
                name,
                format!("the object at line {first} has the ROID {roid} too"),
            );
        }
        match roid.own_number() {
            Some(number) if number < Roid::NUMBERS => {
                self.highest_number = self.highest_number.max(number)
            }
            Some(_)
                if roid
                    .as_str()
                    .ends_with(&format!("-{}", self.catalog.policy().roid_suffix)) =>
            {
                self.tally.flag(line, name, format!("new ROIDs cannot be numbered past {roid}; give this cluster another roid_suffix"));
            }
            _ => {}
        }
    }

    pub const STAGES: usize = 5;

    /// The objects of one stage depend only on those of earlier stages.
    pub fn stage(&mut self, number: usize) -> Result<impl Iterator<Item = Result<Deposited>>> {
        let spool = match number {
            0 => &mut self.independent,
            2 => &mut self.subordinate,
            3 => &mut self.borrowed,
            _ => &mut self.domains,
        };
        let (objects, plan) = (spool.read()?, &*self);
        Ok(objects.filter_map(move |entry| match entry {
            Ok((_, Deposited::Domain(own))) if number == 1 => plan
                .superordinates
                .contains(&plan.name(&own.domain.object_name()))
                .then_some(Ok(Deposited::Undelegated(own))),
            entry => Some(entry.map(|(_, object)| object)),
        }))
    }
}

fn explain(refusal: &Refusal) -> String {
    let why = refusal
        .detail
        .clone()
        .unwrap_or_else(|| refusal.to_string());
    match refusal.culprit.as_deref() {
        Some(culprit) if !culprit.text.is_empty() => format!(
            "{} {:?}: {why}",
            culprit.element,
            format!("{:.80}", culprit.text)
        ),
        Some(culprit) => format!("{}: {why}", culprit.element),
        None => why,
    }
}
