//! What must be true of the records, whatever commands and failures came before.
//!
//! A shard's records are read in order. Each object says which other records there must be,
//! and those come later in that order: domains before hosts, links, names and timers.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt::Display;
use std::hash::{BuildHasher, RandomState};

use bytes::Bytes;
use eppcluster_registry::catalog::lists::Bucket;
use eppcluster_registry::catalog::registrar::Account;
use eppcluster_registry::model::change::{Action, ChangeRequest, RequestStatus};
use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::history::{Entry, FirstEntry};
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::launch::{Allocation, Applicants, Application};
use eppcluster_registry::model::object::Object;
use eppcluster_registry::model::poll::{Message, Queue};
use eppcluster_registry::object::link::{Link, Target};
use eppcluster_registry::records::keys::{self, Keys, Table};
use eppcluster_registry::types::encoding::{Damage, decode};
use eppcluster_registry::types::id::{ContactId, ObjectName, RegistrarId, Roid};
use eppcluster_registry::types::name::HostName;
use eppcluster_store::{Key, ShardId};

use super::{Fault, Report};

/// What is known across shards, as 128-bit hashes so that millions fit in memory.
#[derive(Default)]
pub struct Objects {
    hashers: [RandomState; 2],
    targets: HashSet<[u64; 2]>,
    roids: HashSet<[u64; 2]>,
    pub books: super::money::Books,
    pub locks: super::locks::LockIndex,
}

impl Objects {
    fn hash(&self, value: impl std::hash::Hash) -> [u64; 2] {
        self.hashers
            .each_ref()
            .map(|hasher| hasher.hash_one(&value))
    }

    fn target(&self, name: &ObjectName, target: &Target) -> [u64; 2] {
        self.hash((name, &target.roid, &target.owner, target.due))
    }

    /// A record that cannot be read is reported when its shard is audited.
    pub fn note_target(&mut self, table: Table, record: &[u8]) {
        let target = match table {
            Table::Host => decode::<Host>(record)
                .map(|host| self.target(&Host::named(&host.name), &(&host).into())),
            _ => {
                decode::<Contact>(record).map(|c| self.target(&Contact::named(&c.id), &(&c).into()))
            }
        };
        self.targets.extend(target);
    }
}

/// A target as a domain names it.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Used {
    Host(Roid),
    Contact(ContactId),
}

pub struct ShardAudit<'a> {
    shard: ShardId,
    keys: Keys<'a>,
    objects: &'a mut Objects,
    report: &'a mut Report,
    // What is expected, and has not been met yet.
    /// By sponsor, and how many are by deleted domains.
    uses: BTreeMap<Used, (BTreeMap<RegistrarId, u64>, u64)>,
    subordinates: BTreeMap<HostName, RegistrarId>,
    host_names: BTreeMap<Bytes, HostName>,
    timers: BTreeMap<Bytes, ObjectName>,
    accounts: BTreeMap<Bytes, &'a RegistrarId>,
    queues: BTreeMap<Bytes, &'a RegistrarId>,
    /// Messages that no queue has claimed yet.
    messages: BTreeSet<Bytes>,
    applicants: BTreeMap<Bytes, Applicants>,
    buckets: BTreeSet<Bytes>,
    of_requests: BTreeSet<Bytes>,
}

impl<'a> ShardAudit<'a> {
    pub fn new(
        shard: ShardId,
        keys: Keys<'a>,
        objects: &'a mut Objects,
        report: &'a mut Report,
    ) -> Self {
        let registrars = || {
            keys.catalog
                .registrars
                .keys()
                .filter(|id| keys.registrar_shard(id) == shard)
        };
        let versions = keys.catalog.settings.clearinghouse.versions();
        let buckets = versions.flat_map(|version| {
            (0..version.buckets()).map(move |bucket| version.key(keys, bucket))
        });
        Self {
            shard,
            keys,
            objects,
            report,
            uses: BTreeMap::new(),
            subordinates: BTreeMap::new(),
            host_names: BTreeMap::new(),
            timers: BTreeMap::new(),
            accounts: registrars().map(|id| (keys.account(id).name, id)).collect(),
            queues: registrars().map(|id| (keys.queue(id).name, id)).collect(),
            messages: BTreeSet::new(),
            applicants: BTreeMap::new(),
            buckets: buckets
                .filter(|key| key.shard == shard)
                .map(|key| key.name)
                .collect(),
            of_requests: BTreeSet::new(),
        }
    }

    fn require(&mut self, holds: bool, fault: Fault, otherwise: impl Display) {
        if !holds {
            self.report.flag(fault, self.shard, otherwise);
        }
    }

    pub fn check(&mut self, name: &Bytes, record: &[u8]) {
        if let Err(damage) = self.check_by_table(name, record) {
            self.report.flag(
                Fault::Record,
                self.shard,
                format!("{}: {damage}", name.escape_ascii()),
            );
        }
    }

    fn check_by_table(&mut self, name: &Bytes, record: &[u8]) -> Result<(), Damage> {
        let stray = || Damage("nothing should be stored under this key".to_owned());
        match Table::of(name).ok_or_else(stray)? {
            Table::Contact => {
                let contact: Contact = decode(record)?;
                self.report.contacts += 1;
                self.object(name, &contact);
            }
            Table::Domain => {
                let (domain, first_entry) = FirstEntry::split(record)?;
                first_entry.inspect(|first_entry| self.objects.books.history(&first_entry.entry));
                self.domain(name, &domain)
            }
            Table::Host => self.host(name, &decode(record)?),
            Table::Link => self.link(keys::link_target(name).ok_or_else(stray)?, decode(record)?),
            Table::HostName => {
                let host: HostName = decode(record)?;
                let holds = self.host_names.remove(name).as_ref() == Some(&host);
                self.require(
                    holds,
                    Fault::Link,
                    format_args!("the name {host} is stored for no such link"),
                );
            }
            Table::Application => self.application(name, &decode(record)?),
            Table::Applicants => {
                let mut listed: Applicants = decode(record)?;
                listed.sort();
                let holds = self.applicants.remove(name) == Some(listed);
                self.require(
                    holds,
                    Fault::Application,
                    format_args!("{} lists the wrong applications", name.escape_ascii()),
                );
            }
            Table::Bucket => {
                self.buckets.remove(name);
                decode::<Bucket>(record)?;
            }
            Table::Allocation => drop(decode::<Allocation>(record)?),
            Table::ChangeRequest => self.change_request(&decode(record)?),
            Table::Action | Table::Submitted => {
                let holds = self.of_requests.remove(name);
                self.require(
                    holds,
                    Fault::ChangeRequest,
                    format_args!("{} belongs to no change request", name.escape_ascii()),
                );
                if Table::of(name) == Some(Table::Action) {
                    decode::<Action>(record)?;
                }
            }
            Table::History => self.objects.books.history(&decode::<Entry>(record)?),
            Table::Posting => self.objects.books.posting(self.shard, &decode(record)?),
            Table::Funds => self.objects.books.funds(
                &keys::registrar_of(name).ok_or_else(stray)?,
                decode(record)?,
            ),
            Table::Subaccount => self.objects.books.subaccount(
                self.shard,
                &keys::registrar_of(name).ok_or_else(stray)?,
                decode(record)?,
            ),
            Table::LockedUsers => self.objects.locks.lists(self.shard, name, decode(record)?),
            Table::LockedUser => self.objects.locks.place(self.shard, name, decode(record)?),
            Table::Backfill => self.objects.locks.backfill(self.shard, decode(record)?),
            Table::Serial => drop(decode::<u64>(record)?),
            Table::Reference | Table::Undelegated => decode(record)?,
            Table::Timer | Table::Urgent | Table::Review => {
                let object: ObjectName = decode(record)?;
                let holds = self.timers.remove(name).as_ref() == Some(&object);
                self.require(
                    holds,
                    Fault::Timer,
                    format_args!("{object} has a timer or a review listed that it should not"),
                );
            }
            Table::Account => {
                self.accounts.remove(name).ok_or_else(stray)?;
                decode::<Account>(record)?;
            }
            Table::Message => {
                self.messages.insert(name.clone());
                self.report.messages += 1;
                decode::<Message>(record)?;
            }
            Table::Queue => {
                let registrar = self.queues.remove(name).ok_or_else(stray)?;
                self.queue(registrar, &decode(record)?);
            }
            Table::Registrar | Table::Settings => return Err(stray()),
        }
        Ok(())
    }

    fn object<T: Object>(&mut self, name: &Bytes, object: &T) {
        let state = object.state();
        let (own, roid) = (T::named(object.name()), &state.provenance.roid);
        let in_place = self.keys.object(&own)
            == Key {
                shard: self.shard,
                name: name.clone(),
            };
        self.require(
            in_place,
            Fault::Record,
            format_args!("{own} is stored in the wrong place"),
        );
        let sponsored = self.keys.catalog.registrars.contains_key(state.sponsor());
        self.require(
            sponsored,
            Fault::Record,
            format_args!("the sponsor of {own} is no registrar"),
        );
        let unique = self.objects.roids.insert(self.objects.hash(roid));
        self.require(
            unique,
            Fault::Record,
            format_args!("{own} shares the ROID {roid}"),
        );
        self.timers.extend(
            self.keys
                .indexes(object)
                .into_iter()
                .map(|index| (index.name, own.clone())),
        );
    }

    fn domain(&mut self, name: &Bytes, domain: &Domain) {
        self.report.domains += 1;
        self.objects.locks.domain(self.keys, domain);
        self.object(name, domain);
        let served = self.keys.catalog.zone_of(&domain.name).is_some();
        self.require(
            served,
            Fault::Record,
            format_args!("domain {} is in no zone", domain.name),
        );

        self.count_uses(domain);
        let sponsor = domain.state.sponsor();
        for host in &domain.subordinates {
            let holds = self.keys.catalog.superordinate(host).as_ref() == Some(&domain.name)
                && self
                    .subordinates
                    .insert(host.clone(), sponsor.clone())
                    .is_none();
            self.require(
                holds,
                Fault::Subordinate,
                format_args!("domain {} should not list {host}", domain.name),
            );
        }
    }

    fn count_uses(&mut self, domain: &Domain) {
        let sponsor = domain.state.sponsor();
        let hosts = domain.name_servers.iter().cloned().map(Used::Host);
        let used: BTreeSet<Used> = hosts
            .chain(domain.contact_ids().cloned().map(Used::Contact))
            .collect();
        for used in used {
            let (uses, deleted) = self.uses.entry(used).or_default();
            *uses.entry(sponsor.clone()).or_default() += 1;
            *deleted += u64::from(domain.state.deletion.is_some());
        }
    }

    fn application(&mut self, name: &Bytes, application: &Application) {
        let Application {
            id, domain, status, ..
        } = application;
        self.report.applications += 1;
        let in_place = self.keys.application(&domain.name, id)
            == Key {
                shard: self.shard,
                name: name.clone(),
            };
        self.require(
            in_place,
            Fault::Application,
            format_args!("application {id} is stored in the wrong place"),
        );
        self.count_uses(domain);
        if !status.is_final() {
            self.applicants
                .entry(self.keys.applicants(&domain.name).name)
                .or_default()
                .push((id.clone(), application.sponsor().clone()));
        }
    }

    fn change_request(&mut self, request: &ChangeRequest) {
        let (keys, id) = (self.keys, &request.id);
        self.report.change_requests += 1;
        self.of_requests
            .extend((0..request.actions).map(|number| keys.action(id, number).name));
        self.of_requests
            .extend((request.status == RequestStatus::Submitted).then(|| keys.submitted(id).name));
    }

    fn host(&mut self, name: &Bytes, host: &Host) {
        self.report.hosts += 1;
        self.object(name, host);
        if self.keys.catalog.zone_over(&host.name).is_some() {
            let holds = self.subordinates.remove(&host.name).as_ref() == Some(host.state.sponsor());
            let otherwise = format_args!(
                "host {} is not listed by a domain of its own sponsor",
                host.name
            );
            self.require(holds, Fault::Subordinate, otherwise);
        }
    }

    fn link(&mut self, name: ObjectName, link: Link) {
        let current = self
            .objects
            .targets
            .contains(&self.objects.target(&name, &link.target));
        self.require(
            current,
            Fault::Link,
            format_args!("{name} is linked, but is gone or has changed"),
        );
        let used = match &name {
            ObjectName::Host(host) => {
                self.host_names.insert(
                    keys::host_name(self.shard, &link.target.roid).name,
                    host.clone(),
                );
                Some(Used::Host(link.target.roid))
            }
            ObjectName::Contact(id) => Some(Used::Contact(id.clone())),
            ObjectName::Domain(_) => None,
        };
        let counted =
            used.and_then(|used| self.uses.remove(&used)) == Some((link.uses, link.deleted));
        self.require(
            counted,
            Fault::Link,
            format_args!("the uses of {name} are miscounted"),
        );
    }

    fn queue(&mut self, registrar: &RegistrarId, queue: &Queue) {
        let keys = self.keys;
        let whole = (queue.head..queue.tail)
            .all(|at| self.messages.remove(&keys.message(registrar, at).name));
        self.require(
            whole,
            Fault::Queue,
            format_args!("the poll queue of {registrar} lacks a message"),
        );
    }

    pub fn finish(self) {
        self.objects.books.finish_shard(self.shard, self.report);
        let mut flag = |fault, detail: String| self.report.flag(fault, self.shard, detail);
        self.uses.keys().for_each(|used| {
            flag(
                Fault::Link,
                format!("{used:?} is used, and has no link record"),
            )
        });
        self.host_names.values().for_each(|host| {
            flag(
                Fault::Link,
                format!("the link to {host} has no name record"),
            )
        });
        self.subordinates.keys().for_each(|host| {
            flag(
                Fault::Subordinate,
                format!("host {host} is listed, and is gone"),
            )
        });
        for (fault, names) in [
            (Fault::Application, self.applicants.into_keys().collect()),
            (Fault::Record, self.buckets),
            (Fault::ChangeRequest, self.of_requests),
        ] {
            names
                .iter()
                .for_each(|name| flag(fault, format!("{} is missing", name.escape_ascii())));
        }
        self.timers.values().for_each(|object| {
            flag(
                Fault::Timer,
                format!("the timer or review of {object} is not listed"),
            )
        });
        self.accounts
            .values()
            .for_each(|id| flag(Fault::Record, format!("registrar {id} has no account")));
        self.messages.iter().for_each(|name| {
            flag(
                Fault::Queue,
                format!("{} is in no queue", name.escape_ascii()),
            )
        });
    }
}
