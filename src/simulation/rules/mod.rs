//! Property tests of the rules alone, on records in memory: any sequence of commands and waits
//! keeps the invariants, and each answer is the one that the model gives.

mod life_cycle;
mod lock;
mod random_turns;
mod statuses;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use bytes::Bytes;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::job::FromStore;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::reply::Outcome;
use eppcluster_registry::records::keys::{self, Table};
use eppcluster_registry::records::{Context, Records, Stop, Unsettled};
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::time::Moment;
use eppcluster_store::{Access, Blocked, Key, Layout, ShardId, Version, View};
use eppcluster_store::{Push, Sequence};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cluster::{self, EPOCH, data_key, first_records};
use super::{model, workload};
use crate::recovery::verify;

/// A whole registry with no cluster under it.
#[derive(Clone)]
pub struct Memory {
    pub layout: Layout,
    pub records: BTreeMap<Key, Bytes>,
    pub now: i64,
    serial: u64,
    /// Timers count apart, so that ROIDs do not depend on when they fire.
    timer_serial: u64,
    /// The catalog, from when it was last needed until it is written.
    cached: Option<Rc<Catalog>>,
    held: BTreeMap<Key, Access>,
}

impl View for Memory {
    fn read(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked> {
        let held = self.held.entry(key.clone()).or_insert(access);
        *held = access.max(*held);
        Ok(self.records.get(key).cloned())
    }

    fn write(&mut self, key: Key, value: Option<Bytes>) {
        let guards = |(other, access): (&Key, &Access)| {
            other.shard == key.shard && *access == Access::Exclusive
        };
        let is_held = self
            .held
            .get(&key)
            .is_some_and(|access| *access > Access::Peek);
        assert!(
            is_held || self.held.iter().any(guards),
            "{key:?} was written under no hold"
        );
        if key.shard == ShardId::CATALOG {
            self.cached = None;
        }
        match value {
            Some(value) => self.records.insert(key, value),
            None => self.records.remove(&key),
        };
    }

    fn push(&mut self, shard: ShardId, push: Push) {
        let queue = self.records.get(&Key {
            shard,
            name: push.queue.clone(),
        });
        let records = push
            .records(Version::LATEST, queue.map(|queue| &queue[..]))
            .unwrap();
        self.records
            .extend(records.map(|(name, value)| (Key { shard, name }, value)));
    }

    fn announce(&mut self, _: ShardId, _: &[u8]) {}

    fn unlocked_after(&self, _: &Key) -> Option<Sequence> {
        None
    }

    fn serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }

    fn now(&self) -> i64 {
        self.now
    }
}

impl Memory {
    pub fn new() -> Self {
        let layout = Layout::new(3);
        let records = first_records(Version::LATEST, &layout)
            .into_iter()
            .collect();
        Self {
            layout,
            records,
            now: EPOCH,
            serial: 0,
            timer_serial: 1 << 40,
            cached: None,
            held: BTreeMap::new(),
        }
    }

    pub fn catalog(&self) -> Catalog {
        let own = self
            .records
            .iter()
            .filter(|(key, _)| key.shard == ShardId::CATALOG);
        Catalog::from_records(
            &own.map(|(key, value)| (key.name.clone(), value.clone()))
                .collect::<Vec<_>>(),
            Version::LATEST,
        )
        .unwrap()
    }

    /// As a shard's supervisor would.
    pub fn run(&mut self, job: &Job) -> Outcome {
        self.run_after(job, &[])
    }

    /// Settles all that is due in these tables.
    pub fn fire(&mut self, tables: &[Table]) {
        let now = Moment(self.now);
        let is_due = |name: &Bytes| {
            tables
                .iter()
                .map(|table| keys::due(*table, now))
                .any(|due| due.from <= name && Some(name) < due.to.as_ref())
        };
        let due = self.records.iter().filter(|(key, _)| is_due(&key.name));
        let due = due
            .map(|(_, object)| encoding::decode(object).unwrap())
            .collect();
        self.settle(due);
    }

    fn settle(&mut self, objects: Vec<ObjectName>) {
        std::mem::swap(&mut self.serial, &mut self.timer_serial);
        self.run(&Job::Settle(objects)).unwrap();
        std::mem::swap(&mut self.serial, &mut self.timer_serial);
    }

    fn run_after(&mut self, job: &Job, fired: &[ShardId]) -> Outcome {
        let catalog = self.cached.take();
        let catalog = catalog.unwrap_or_else(|| Rc::new(self.catalog()));
        self.cached = Some(catalog.clone());
        let mut scratch = self.clone();
        scratch.held.clear();
        let context = Context {
            layout: &self.layout,
            catalog: &catalog,
            data_key: &data_key(),
            random: [0; 16],
            fired,
        };
        match job.run(&mut Records::new(&mut scratch, context), &mut FromStore) {
            Ok(reply) => {
                assert!(
                    !job.is_query() || scratch.records == self.records,
                    "the query {job:?} wrote"
                );
                *self = scratch;
                Ok(reply.reply)
            }
            Err(Stop::Refused(refusal)) => Err(refusal),
            Err(Stop::Unsettled(Unsettled::Objects(objects))) => {
                self.settle(objects);
                self.run_after(job, fired)
            }
            Err(Stop::Unsettled(Unsettled::Shards(shards))) => {
                self.fire(&[Table::Urgent]);
                self.run_after(job, &[fired, &shards].concat())
            }
            Err(stop) => panic!("{job:?} stopped with {stop:?}"),
        }
    }

    pub fn audit(&self) -> verify::Report {
        verify::check_records(&self.layout, &self.catalog(), &self.records)
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(5730), ..ProptestConfig::default() })]

    #[test]
    fn any_commands_keep_the_invariants_and_agree_with_the_model(
        turns in prop::collection::vec((any::<[u32; 12]>(), 0..200_i64), 1..250),
    ) {
        let (mut memory, mut states) = (Memory::new(), BTreeMap::new());
        for (throws, wait) in turns {
            memory.now += wait;
            let throws = RefCell::new(throws.into_iter().cycle());
            let action = workload::random(&|bound| u64::from(throws.borrow_mut().next().unwrap()) % bound);
            let outcome = memory.run(&cluster::command(action.by, action.command));
            for (object, step) in action.steps {
                let states: &mut Vec<model::State> = states.entry(object.clone()).or_insert(vec![None]);
                let approved: Vec<_> = states.iter().flatten().filter_map(|object| object.after_timer()).collect();
                let explain = |state: &model::State| model::explain(object.kind(), *state, action.by, step, &outcome);
                let mut next: Vec<_> = Vec::new();
                for state in states.iter().chain(&approved).filter_map(explain) {
                    if !next.contains(&state) {
                        next.push(state);
                    }
                }
                prop_assert!(!next.is_empty(), "{object} in {states:?}: {step:?} gave {outcome:?}");
                *states = next;
            }
            let problems = memory.audit().problems;
            prop_assert!(problems.is_empty(), "{problems:?}");
        }
    }
}
