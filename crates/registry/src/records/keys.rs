//! Where each record is stored: its shard and its key. This is part of the stored format.

use bytes::Bytes;
use eppcluster_keyspace::{Key, Layout, Queue, Range, ShardId};

use crate::catalog::Catalog;
use crate::model::lock::Dependency;
use crate::model::object::Object;
use crate::types::id::{ApplicationId, ObjectName, RegistrarId, RequestId, Roid};
use crate::types::name::{DomainName, ZoneName};
use crate::types::time::Moment;

/// A key's first byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Table {
    Account = b'a',
    Posting = b'b',
    Reference = b'i',
    Undelegated = b'j',
    Subaccount = b'p',
    Serial = b's',
    Funds = b'x',
    Contact = b'c',
    Domain = b'd',
    Application = b'e',
    Applicants = b'f',
    Host = b'h',
    Bucket = b'k',
    Allocation = b'o',
    ChangeRequest = b'g',
    Action = b'v',
    Submitted = b'w',
    Link = b'l',
    Message = b'm',
    HostName = b'n',
    Queue = b'q',
    Review = b'r',
    Timer = b't',
    Urgent = b'u',
    History = b'y',
    LockedUsers = b'L',
    LockedUser = b'M',
    Backfill = b'V',
    Registrar = b'R',
    Settings = b'S',
}

impl Table {
    /// The table of a shard that the record `name` is in.
    pub fn of(name: &[u8]) -> Option<Self> {
        use Table::*;
        let tables = [
            Account,
            Contact,
            Domain,
            Host,
            Link,
            Message,
            HostName,
            Queue,
            Review,
            Timer,
            Urgent,
            History,
            Application,
            Applicants,
            Bucket,
            Allocation,
            ChangeRequest,
            Action,
            Submitted,
            Posting,
            Reference,
            Undelegated,
            Subaccount,
            Serial,
            Funds,
            LockedUsers,
            LockedUser,
            Backfill,
        ];
        tables
            .into_iter()
            .find(|table| name.first() == Some(&(*table as u8)))
    }

    pub fn prefix(self) -> Bytes {
        self.name(&[])
    }

    fn name(self, parts: &[&[u8]]) -> Bytes {
        let mut name = Vec::with_capacity(1 + parts.iter().map(|part| part.len()).sum::<usize>());
        name.push(self as u8);
        parts.iter().for_each(|part| name.extend_from_slice(part));
        name.into()
    }

    fn key(self, shard: ShardId, parts: &[&[u8]]) -> Key {
        Key {
            shard,
            name: self.name(parts),
        }
    }

    /// The key of a DNS name has its labels reversed, so that a zone's names lie together.
    pub fn dns_name(self, name: &str) -> Bytes {
        let mut key = Vec::with_capacity(name.len() + 2);
        key.push(self as u8);
        for label in name.rsplit('.').filter(|label| !label.is_empty()) {
            key.extend_from_slice(label.as_bytes());
            key.push(b'.');
        }
        key.into()
    }
}

#[derive(Clone, Copy)]
pub struct Keys<'a> {
    pub layout: &'a Layout,
    pub catalog: &'a Catalog,
}

impl Keys<'_> {
    /// A subordinate host lives with its domain, so that both change in one entry.
    pub fn shard(self, object: &ObjectName) -> ShardId {
        let superordinate = match object {
            ObjectName::Host(host) => self.catalog.superordinate(host),
            _ => None,
        };
        let placed_by = superordinate
            .as_ref()
            .map_or(object.as_str(), |d| d.as_str());
        self.layout.shard_of(placed_by.as_bytes())
    }

    pub fn object(self, object: &ObjectName) -> Key {
        Key {
            shard: self.shard(object),
            name: object_key_name(object),
        }
    }

    pub fn registrar_shard(self, registrar: &RegistrarId) -> ShardId {
        self.layout.shard_of(registrar.as_str().as_bytes())
    }

    pub fn account(self, of: &RegistrarId) -> Key {
        Table::Account.key(self.registrar_shard(of), &[of.as_str().as_bytes()])
    }

    pub fn queue(self, of: &RegistrarId) -> Key {
        Table::Queue.key(self.registrar_shard(of), &[of.as_str().as_bytes()])
    }

    /// What the keys of a registrar's messages begin with.
    pub fn messages(self, of: &RegistrarId) -> Key {
        Table::Message.key(self.registrar_shard(of), &[of.as_str().as_bytes(), &[0]])
    }

    pub fn message(self, of: &RegistrarId, position: u64) -> Key {
        let Key { shard, name } = self.messages(of);
        Key {
            shard,
            name: Queue::item(&name, position),
        }
    }

    /// The keys under which `object` is listed, each with its name as the value: its timer,
    /// and its review. Timers sort by time. Purges and transfers change link records, which
    /// other objects are judged by, so they have a table that is fired ahead of any renewals.
    pub fn indexes(self, object: &impl Object) -> Vec<Key> {
        let (name, state) = (object.object_name(), object.state());
        let (shard, own) = (self.shard(&name), object_key_name(&name));
        let timers = if state.deletion.is_some() || state.pending_transfer().is_some() {
            Table::Urgent
        } else {
            Table::Timer
        };
        let timer = object
            .due()
            .map(|due| timers.key(shard, &[&sortable(due), &own]));
        let review = state
            .review
            .as_ref()
            .map(|_| Table::Review.key(shard, &[&own]));
        timer.into_iter().chain(review).collect()
    }

    /// What belongs to a domain's name lives on that name's shard.
    fn of_name(self, table: Table, name: &DomainName, rest: &[&[u8]]) -> Key {
        let start = table.dns_name(name.as_str());
        Key {
            shard: self.layout.shard_of(name.as_str().as_bytes()),
            name: [&[&start[..]], rest].concat().concat().into(),
        }
    }

    pub fn application(self, name: &DomainName, id: &ApplicationId) -> Key {
        self.of_name(Table::Application, name, &[&[0], id.as_str().as_bytes()])
    }

    pub fn applicants(self, name: &DomainName) -> Key {
        self.of_name(Table::Applicants, name, &[])
    }

    pub fn allocation(self, name: &DomainName, roid: &Roid) -> Key {
        self.of_name(Table::Allocation, name, &[&[0], roid.as_str().as_bytes()])
    }

    /// Marks a domain whose import has yet to give it its name servers.
    pub fn undelegated(self, name: &DomainName) -> Key {
        self.of_name(Table::Undelegated, name, &[])
    }

    /// A contact's are on its own shard.
    pub fn locked_users(self, of: &Dependency) -> Key {
        let (table, name) = match of {
            Dependency::NameServer(roid) => (Table::Host, roid.as_str()),
            Dependency::Registrant(id) => (Table::Contact, id.as_str()),
        };
        Table::LockedUsers.key(
            self.layout.shard_of(name.as_bytes()),
            &[&[table as u8], name.as_bytes()],
        )
    }

    pub fn serial(self, zone: &ZoneName) -> Key {
        let zone = zone.as_str().as_bytes();
        Table::Serial.key(self.layout.shard_of(zone), &[zone])
    }

    pub fn funds(self, of: &RegistrarId) -> Key {
        Table::Funds.key(self.registrar_shard(of), &[of.as_str().as_bytes()])
    }

    pub fn deposit_reference(self, of: &RegistrarId, reference: &str) -> Key {
        Table::Reference.key(
            self.registrar_shard(of),
            &[of.as_str().as_bytes(), &[0], reference.as_bytes()],
        )
    }

    pub fn subaccount(self, shard: ShardId, of: &RegistrarId) -> Key {
        Table::Subaccount.key(shard, &[of.as_str().as_bytes()])
    }

    pub fn posting(self, shard: ShardId, of: &RegistrarId, at: Moment, serial: u64) -> Key {
        Table::Posting.key(
            shard,
            &[
                of.as_str().as_bytes(),
                &[0],
                &sortable(at),
                &serial.to_be_bytes(),
            ],
        )
    }

    pub fn bucket(self, list: u8, version: u64, bucket: u64) -> Key {
        let bucket = bucket.to_be_bytes();
        Table::Bucket.key(
            self.layout.shard_of(&bucket),
            &[&[list], &version.to_be_bytes(), &bucket],
        )
    }

    fn of_request(self, table: Table, id: &RequestId, rest: &[u8]) -> Key {
        let id = id.as_str().as_bytes();
        table.key(self.layout.shard_of(id), &[id, rest])
    }

    pub fn change_request(self, id: &RequestId) -> Key {
        self.of_request(Table::ChangeRequest, id, &[])
    }

    pub fn action(self, id: &RequestId, number: u32) -> Key {
        self.of_request(
            Table::Action,
            id,
            &[&[0][..], &number.to_be_bytes()].concat(),
        )
    }

    /// Lists a request that awaits approval.
    pub fn submitted(self, id: &RequestId) -> Key {
        self.of_request(Table::Submitted, id, &[])
    }

    pub fn history(self, object: &ObjectName, at: Moment, serial: u64) -> Key {
        let parts = [
            &object_key_name(object)[..],
            &[0],
            &sortable(at),
            &serial.to_be_bytes(),
        ];
        Table::History.key(self.shard(object), &parts)
    }
}

/// The prefix of the keys of an object's history. They are on the object's shard, unless a zone
/// was added over a host that had gone.
pub fn history_of(object: &ObjectName) -> Bytes {
    Table::History.name(&[&object_key_name(object), &[0]])
}

fn object_key_name(object: &ObjectName) -> Bytes {
    match object {
        ObjectName::Domain(name) => Table::Domain.dns_name(name.as_str()),
        ObjectName::Host(name) => Table::Host.dns_name(name.as_str()),
        ObjectName::Contact(id) => Table::Contact.name(&[id.as_str().as_bytes()]),
    }
}

/// The host or contact that a link record's key names.
pub fn link_target(name: &[u8]) -> Option<ObjectName> {
    let (table, name) = name.strip_prefix(&[Table::Link as u8])?.split_first()?;
    let name = str::from_utf8(name).ok()?;
    match Table::of(&[*table])? {
        Table::Contact => name.parse().ok().map(ObjectName::Contact),
        Table::Host => {
            let labels: Vec<&str> = name.strip_suffix('.')?.rsplit('.').collect();
            labels.join(".").parse().ok().map(ObjectName::Host)
        }
        _ => None,
    }
}

fn sortable(moment: Moment) -> [u8; 8] {
    (moment.0 ^ i64::MIN).to_be_bytes()
}

/// The timers of `table` that are due at `now`.
pub fn due(table: Table, now: Moment) -> Range {
    Range {
        from: table.prefix(),
        to: Some(table.name(&[&sortable(Moment(now.0.saturating_add(1)))])),
    }
}

/// When the timer whose key is `name` is due.
pub fn due_at(name: &[u8]) -> Option<Moment> {
    let sortable = name.get(1..)?.first_chunk()?;
    Some(Moment(i64::from_be_bytes(*sortable) ^ i64::MIN))
}

pub fn postings_of(registrar: &RegistrarId) -> Bytes {
    Table::Posting.name(&[registrar.as_str().as_bytes(), &[0]])
}

/// Whose funds or subaccount a key is of.
pub fn registrar_of(name: &[u8]) -> Option<RegistrarId> {
    str::from_utf8(name.get(1..)?).ok()?.parse().ok()
}

/// The prefix of the keys of a version's buckets.
pub fn buckets_of(list: u8, version: u64) -> Bytes {
    Table::Bucket.name(&[&[list], &version.to_be_bytes()])
}

/// The prefix of the keys of all hosts at or below `zone`.
pub fn hosts_within(zone: &ZoneName) -> Bytes {
    Table::Host.dns_name(zone.as_str())
}

/// How the domains of `shard` use the host or contact `target`.
pub fn link(shard: ShardId, target: &ObjectName) -> Key {
    Table::Link.key(shard, &[&object_key_name(target)])
}

/// The current name of a host that the domains of `shard` use.
pub fn host_name(shard: ShardId, host: &Roid) -> Key {
    Table::HostName.key(shard, &[host.as_str().as_bytes()])
}

/// Beside `users`, the key of its lists.
pub fn locked_user(users: &Key, domain: &DomainName) -> Key {
    let of = users.name.get(1..).unwrap_or_default();
    Table::LockedUser.key(users.shard, &[of, &[0], domain.as_str().as_bytes()])
}

pub fn backfill(shard: ShardId) -> Key {
    Table::Backfill.key(shard, &[])
}

pub fn settings() -> Key {
    Table::Settings.key(ShardId::CATALOG, &[])
}

pub fn registrar(id: &RegistrarId) -> Key {
    Table::Registrar.key(ShardId::CATALOG, &[id.as_str().as_bytes()])
}
