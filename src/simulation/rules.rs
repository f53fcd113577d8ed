//! Property tests of the rules alone, on records in memory: any sequence of commands and waits
//! keeps the invariants, and each answer is the one that the model gives.

use std::cell::RefCell;
use std::collections::BTreeMap;

use bytes::Bytes;
use eppcluster_store::{Access, Blocked, Key, Layout, ShardId, View};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cluster::{EPOCH, first_records, registrar};
use super::{model, workload};
use crate::audit;
use crate::registry::catalog::Catalog;
use crate::registry::job::Job;
use crate::registry::records::{Records, Stop};
use crate::registry::reply::Outcome;

/// A whole registry with no cluster under it.
#[derive(Clone)]
pub struct Memory {
    pub layout: Layout,
    pub records: BTreeMap<Key, Bytes>,
    pub now: i64,
    serial: u64,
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
        match value {
            Some(value) => self.records.insert(key, value),
            None => self.records.remove(&key),
        };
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
        let records = first_records(&layout).into_iter().collect();
        Self {
            layout,
            records,
            now: EPOCH,
            serial: 0,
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
        )
        .unwrap()
    }

    /// As a shard's supervisor would.
    pub fn run(&mut self, job: &Job) -> Outcome {
        let (mut scratch, catalog) = (self.clone(), self.catalog());
        scratch.held.clear();
        match job.run(&mut Records::new(
            &mut scratch,
            &self.layout,
            &catalog,
            [0; 16],
        )) {
            Ok(reply) => {
                assert!(
                    !job.is_query() || scratch.records == self.records,
                    "the query {job:?} wrote"
                );
                *self = scratch;
                Ok(reply)
            }
            Err(Stop::Refused(refusal)) => Err(refusal),
            Err(Stop::Due(object)) => {
                self.run(&Job::Settle(vec![object])).unwrap();
                self.run(job)
            }
            Err(stop) => panic!("{job:?} stopped with {stop:?}"),
        }
    }

    pub fn audit(&self) -> audit::Report {
        audit::check_records(&self.layout, &self.catalog(), &self.records)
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
            let outcome = memory.run(&Job::Command { by: registrar(action.by), command: action.command });
            for (object, step) in action.steps {
                let states: &mut Vec<model::State> = states.entry(object.clone()).or_insert(vec![None]);
                let approved: Vec<_> = states.iter().flatten().filter_map(|object| object.approved()).map(Some).collect();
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
