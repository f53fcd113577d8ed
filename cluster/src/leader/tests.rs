//! A leader by itself, with the test in the place of Raft and of its node.

use std::pin::pin;
use std::sync::Arc;

use futures_util::FutureExt;

use super::*;
use crate::disk::Disk;
use crate::disk::simulated::SimulatedDisk;
use crate::format::id::TransactionId;
use crate::format::id::{NodeId, ReplicaId};
use crate::message::Resolution;
use eppcluster_keyspace::{Access, Push, Queue, Sequence};

const NOW: i64 = 1_900_000_000_000;
const DAY: i64 = 86_400_000;

#[derive(Default)]
struct Alone(Outcomes);

impl LeaderContext for Alone {
    fn wake(&self, _: ShardId) {}
    fn time(&self) -> Option<i64> {
        Some(NOW)
    }
    fn grant_lease(&self, _: u64, _: u64) -> Response {
        Response::No
    }
    fn version(&self) -> Version {
        Version::LATEST
    }
    fn learn_version(&self, _: Version) {}
    fn is_running(&self) -> bool {
        true
    }
    fn has_lease(&self) -> bool {
        true
    }
    fn await_lease(&self, _: Instant) -> LocalBoxFuture<'_, bool> {
        Box::pin(async { true })
    }
    fn catalog_version(&self) -> u64 {
        1
    }
    fn latest_term(&self, _: ShardId) -> u64 {
        1
    }
    fn ask_shard(
        self: Rc<Self>,
        _: ShardId,
        _: Instant,
        _: ToLeader,
    ) -> LocalBoxFuture<'static, Option<Response>> {
        Box::pin(async { None })
    }
    fn outcomes(&self) -> &Outcomes {
        &self.0
    }
}

impl Supervisor for Alone {
    fn run(
        self: Rc<Self>,
        work: Bytes,
        _: Call,
    ) -> LocalBoxFuture<'static, Result<Bytes, Failure>> {
        Box::pin(async { Ok(work) })
    }

    fn hear(&self, _: &[u8], _: Sequence) {}

    fn stop(&self) {}
}

fn leader() -> Rc<Leader> {
    let disk: Arc<dyn Disk> = Arc::new(SimulatedDisk::default());
    let (node, shard) = (Rc::new(Alone::default()), ShardId(1));
    let machine = StateMachine::new(&disk, shard, ReplicaId::new(NodeId(1), 0), None);
    Leader::begin(node.clone(), shard, 1, Rc::new(machine.into()), |_| node)
}

#[test]
fn a_read_snapshot_gets_its_index_only_from_a_leader_that_still_leads() {
    for still_leads in [true, false] {
        let leader = leader();
        let Ok(Response::Paused(ticket)) = leader.pause() else {
            panic!("it did not pause");
        };
        leader.next_entry(5).unwrap();
        leader.applied(5);

        let mut resumed = pin!(leader.resume(ticket));
        assert!(resumed.as_mut().now_or_never().is_none());
        leader.next_read_round().unwrap();
        if still_leads {
            leader.confirm_reads()
        } else {
            leader.depose()
        }
        let answer = resumed.now_or_never().unwrap();
        assert_eq!(matches!(answer, Ok(Response::Index(5))), still_leads);
    }
}

#[test]
fn what_was_learnt_of_other_shards_is_doubted_until_a_round_that_began_later_ends() {
    let leader = leader();
    let begin_round = || {
        assert!(leader.barrier(None).now_or_never().is_none());
        leader.next_read_round().unwrap();
    };
    begin_round();
    leader.note_learning();
    leader.confirm_reads();
    assert!(leader.may_know_too_much());
    begin_round();
    leader.confirm_reads();
    assert!(!leader.may_know_too_much());
}

#[test]
fn pushes_keep_their_order_though_their_commits_come_in_another() {
    let leader = leader();
    let prepare = |number: u64| {
        let transaction = TransactionId {
            home: ShardId(9 - number as u16),
            term: 1,
            number,
        };
        let names = [(Bytes::from("queue"), Access::Shared)];
        let Some(Ok(Response::Locked(ticket, ..))) =
            leader.lock(transaction, None, &names, false).now_or_never()
        else {
            panic!("it was not locked");
        };
        let push = Push {
            queue: "queue".into(),
            prefix: "item".into(),
            item: number.to_string().into(),
        };
        assert!(
            leader
                .prepare(transaction, ticket, Default::default(), vec![push])
                .now_or_never()
                .is_none()
        );
        transaction
    };
    let [first, second] = [1, 2].map(prepare);
    let mut late = pin!(leader.resolve_in_turn(second, Resolution::Commit));
    assert!(late.as_mut().now_or_never().is_none());
    leader
        .resolve_in_turn(first, Resolution::Commit)
        .now_or_never()
        .unwrap()
        .unwrap();
    late.now_or_never().unwrap().unwrap();
    let items = [0, 1].map(|position| leader.get(&Queue::item(b"item", position)).0.unwrap());
    assert_eq!(items, ["1", "2"]);
}

#[test]
fn a_shard_follows_another_that_is_a_little_ahead_and_not_one_that_is_far() {
    let leader = leader();
    leader.witness(NOW + 400 * DAY);
    assert_eq!(leader.now(), NOW);
    leader.witness(NOW + 2000);
    assert_eq!(leader.now(), NOW + 2000);
}
