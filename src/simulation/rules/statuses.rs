//! Whatever registrars, operators and time do, no forbidden combination of statuses shows, and
//! it makes no difference whether timers fire.

use std::cell::RefCell;
use std::collections::BTreeSet;

use eppcluster_registry::job::{CatalogChange, Job};
use eppcluster_registry::model::attributes::grace::GraceStatus;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::history::{Actor, Entry, FirstEntry, Origin};
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::{Object, ObjectInfo};
use eppcluster_registry::model::poll::{Message, Notice, Queue};
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::{ClusterPolicy, ZonePolicy};
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::encoding::{decode, encode};
use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::name::SACRIFICIAL;
use eppcluster_registry::types::status::Status::{self, *};
use eppcluster_registry::types::time::{Moment, Wait};
use eppcluster_store::Version;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::random_turns::{CLIENT_STATUSES, SERVER_STATUSES, Scene, Turn, standing_of};
use super::{Memory, random_turns};

const QUICK: std::ops::Range<u64> = 0..8;
const TURNS: u64 = 600;
const PENDING: [Status; 5] = [
    PendingCreate,
    PendingDelete,
    PendingRenew,
    PendingTransfer,
    PendingUpdate,
];
const GRACES: [GraceStatus; 4] = [
    GraceStatus::AddPeriod,
    GraceStatus::AutoRenewPeriod,
    GraceStatus::RenewPeriod,
    GraceStatus::TransferPeriod,
];
const STAGES_OF_DELETION: [GraceStatus; 3] = [
    GraceStatus::RedemptionPeriod,
    GraceStatus::PendingRestore,
    GraceStatus::PendingDelete,
];

/// Section 2.3 of RFC 5731 and 5732, section 2.2 of RFC 5733, and section 2 of RFC 3915.
fn assert_allowed(kind: Kind, info: &ObjectInfo, at: Moment) {
    let statuses = standing_of(info).1;
    let has = |status| statuses.contains(&status);
    let check = |holds: bool, rule: &str| assert!(holds, "{rule}: {info:#?}");
    check(
        statuses.windows(2).all(|pair| pair[0] < pair[1]),
        "each once",
    );
    check(
        statuses.iter().all(|status| status.is_of(kind)),
        "only its mapping's",
    );
    let is_plain = statuses.iter().all(|status| matches!(status, Ok | Linked));
    check(
        has(Ok) == is_plain,
        "ok, if and only if nothing but linked is there",
    );
    check(
        PENDING.into_iter().filter(|status| has(*status)).count() <= 1,
        "one pending action",
    );
    for (pending, client, server) in [
        (
            PendingDelete,
            ClientDeleteProhibited,
            ServerDeleteProhibited,
        ),
        (PendingRenew, ClientRenewProhibited, ServerRenewProhibited),
        (
            PendingTransfer,
            ClientTransferProhibited,
            ServerTransferProhibited,
        ),
        (
            PendingUpdate,
            ClientUpdateProhibited,
            ServerUpdateProhibited,
        ),
    ] {
        check(
            !has(pending) || !has(client) && !has(server),
            "nothing prohibited is pending",
        );
    }
    let ObjectInfo::Domain(domain) = info else {
        return check(
            !has(Linked) || !has(PendingCreate) && !has(PendingDelete),
            "links are safe",
        );
    };
    check(
        has(Inactive) == domain.name_servers.is_empty(),
        "inactive means undelegated",
    );
    if domain
        .grace
        .iter()
        .any(|stage| STAGES_OF_DELETION.contains(stage))
    {
        check(
            has(PendingDelete) && domain.grace.len() == 1,
            "deleted, and in no grace period",
        );
        check(
            domain.subordinates.is_empty(),
            "a deleted domain has no hosts",
        );
    } else {
        check(
            domain.expires > Some(at),
            "only a deleted domain can have expired",
        );
    }
    check(
        domain.expires <= Some(at.plus_years(10)),
        "at most ten years ahead",
    );
}

/// A registry, and the messages and history that have been taken out of it to keep it small.
struct Twin {
    memory: Memory,
    effects: Vec<String>,
}

impl Twin {
    /// With the default periods, but transfer locks that leave room for transfers.
    fn new() -> Self {
        let (mut memory, mut zone) = (Memory::new(), ZonePolicy::new("example".parse().unwrap()));
        zone.transfers.lock_after_create = Wait::days(1);
        zone.transfers.lock_after_transfer = Wait::days(1);
        for change in [
            CatalogChange::ApplyZone(Box::new(zone), None),
            CatalogChange::ApplyPolicy(ClusterPolicy::default()),
        ] {
            memory.run(&Job::Catalog(change)).unwrap();
        }
        let effects = Vec::new();
        Self { memory, effects }
    }

    /// Looks at a copy, as looking settles.
    fn infos(&self) -> Vec<(ObjectName, Option<ObjectInfo>)> {
        let mut copy = self.memory.clone();
        let records = self.memory.records.iter();
        let hosts = records.filter(|(key, _)| Table::of(&key.name) == Some(Table::Host));
        let hosts = hosts.map(|(_, host)| decode::<Host>(host).unwrap().object_name());
        let sacrificed = hosts.filter(|host| host.as_str().ends_with(SACRIFICIAL));
        let look = |object: ObjectName| match copy.run(&Job::Inspect(object.clone())) {
            Result::Ok(Reply::Info(info)) => (object, Some(info)),
            _ => (object, None),
        };
        random_turns::objects()
            .into_iter()
            .chain(sacrificed)
            .map(look)
            .collect()
    }

    fn audit_and_take_effects(&mut self) {
        let problems = self.memory.audit().problems;
        assert!(problems.is_empty(), "{problems:?}");
        self.memory.records.retain(|key, record| {
            // Without the position or serial number that ends it, a key names the owner.
            let owner = &key.name[..key.name.len().saturating_sub(8)];
            let effect = match Table::of(&key.name) {
                Some(Table::Message) => comparable(decode(record).unwrap()),
                Some(Table::History) => {
                    let mut entry: Entry = decode(record).unwrap();
                    forget_number(&mut entry.origin);
                    format!("{entry:?}")
                }
                Some(Table::Domain) => {
                    let (domain, first_entry) = FirstEntry::split::<Domain>(record).unwrap();
                    *record = encode(Version::LATEST, &domain).unwrap();
                    if let Some(FirstEntry { mut entry, .. }) = first_entry {
                        forget_number(&mut entry.origin);
                        self.effects.push(format!("{} {entry:?}", domain.name));
                    }
                    return true;
                }
                Some(Table::Queue) => {
                    *record = encode(Version::LATEST, &Queue::default()).unwrap();
                    return true;
                }
                _ => return true,
            };
            self.effects
                .push(format!("{} {effect}", owner.escape_ascii()));
            false
        });
    }
}

/// The registry numbers its own transactions in the order in which it notices them.
fn forget_number(origin: &mut Origin) {
    if origin.actor == Actor::Registry {
        origin.transaction = random_turns::transaction(0);
    }
}

fn comparable(
    Message {
        queued, mut notice, ..
    }: Message,
) -> String {
    if let Notice::Change(change) = &mut notice {
        let kind = match change.object {
            ObjectInfo::Domain(_) => Kind::Domain,
            ObjectInfo::Host(_) => Kind::Host,
            ObjectInfo::Contact(_) => Kind::Contact,
        };
        assert_allowed(kind, &change.object, queued);
        forget_number(&mut change.origin);
        // A renewal that is noticed late shows its name servers by the names that they have then.
        if let (ObjectInfo::Domain(domain), Actor::Registry) =
            (&mut change.object, &change.origin.actor)
        {
            domain.name_servers.fill("any.example.net".parse().unwrap());
        }
    }
    format!("{queued} {notice:?}")
}

/// Notes each status that it sees in `reached`.
fn run(seed: u64, reached: &mut BTreeSet<String>) {
    let random = RefCell::new(SmallRng::seed_from_u64(seed));
    let dice = |bound| random.borrow_mut().random_range(0..bound);
    let (mut prompt, mut idle) = (Twin::new(), Twin::new());
    let (mut infos, mut settings) = (prompt.infos(), prompt.memory.catalog().settings);
    for number in 1..=TURNS {
        let scene = Scene {
            dice: &dice,
            number,
            settings: &settings,
            infos: &infos,
        };
        let at = format!("turn {number} of EPPCLUSTER_SEEDS={seed}");
        match scene.turn() {
            Turn::Wait(time) => {
                prompt.memory.now += time;
                idle.memory.now += time;
            }
            Turn::Run(job) => {
                assert_eq!(
                    prompt.memory.run(&job),
                    idle.memory.run(&job),
                    "{at}: {job:?}"
                );
                if let Job::Catalog(_) = *job {
                    settings = prompt.memory.catalog().settings;
                }
            }
        }
        prompt.memory.fire(&[Table::Urgent, Table::Timer]);
        prompt.audit_and_take_effects();
        idle.audit_and_take_effects();
        infos = prompt.infos();
        assert_eq!(infos, idle.infos(), "{at}");
        for (object, info) in &infos {
            let Some(info) = info else { continue };
            assert_allowed(object.kind(), info, Moment(prompt.memory.now));
            let statuses = standing_of(info).1.into_iter();
            reached.extend(statuses.map(|status| format!("{:?} {status:?}", object.kind())));
            if let ObjectInfo::Domain(domain) = info {
                reached.extend(domain.grace.iter().map(|grace| format!("{grace:?}")));
            }
            reached.extend(
                object
                    .as_str()
                    .ends_with(SACRIFICIAL)
                    .then(|| SACRIFICIAL.to_owned()),
            );
        }
    }
    idle.memory.fire(&[Table::Urgent, Table::Timer]);
    idle.audit_and_take_effects();
    prompt.effects.sort();
    idle.effects.sort();
    for (prompt, idle) in prompt.effects.iter().zip(&idle.effects) {
        assert_eq!(prompt, idle, "EPPCLUSTER_SEEDS={seed}");
    }
    assert_eq!(
        prompt.effects.len(),
        idle.effects.len(),
        "EPPCLUSTER_SEEDS={seed}"
    );
}

#[test]
fn no_forbidden_combination_shows_whether_or_not_timers_fire() {
    let (seeds, mut reached) = (
        crate::simulation::chosen_seeds().unwrap_or(QUICK),
        BTreeSet::new(),
    );
    for seed in seeds.clone() {
        println!("seed {seed}");
        run(seed, &mut reached);
    }
    if seeds.count() < QUICK.count() {
        return;
    }
    // A renewal is never held, so nothing is ever pendingRenew.
    let derived = [
        Ok,
        Inactive,
        Linked,
        PendingCreate,
        PendingDelete,
        PendingTransfer,
        PendingUpdate,
    ];
    let mut wanted = BTreeSet::from([SACRIFICIAL.to_owned()]);
    for kind in Kind::ALL {
        let statuses = derived
            .iter()
            .chain(&CLIENT_STATUSES)
            .chain(&SERVER_STATUSES);
        let own = statuses.filter(|status| status.is_of(kind));
        wanted.extend(own.map(|status| format!("{kind:?} {status:?}")));
    }
    wanted.extend(
        GRACES
            .iter()
            .chain(&STAGES_OF_DELETION)
            .map(|grace| format!("{grace:?}")),
    );
    let missed: Vec<_> = wanted.difference(&reached).collect();
    assert!(missed.is_empty(), "no run reached {missed:?}");
}
