//! A node that is alive, and whose disk or links do not work.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_store::simulation::IoQueue;
use eppcluster_store::{Impediment, MembershipChange, Node, NodeId, Role};
use tokio::time::Instant;

use super::{healthy, pass, report, require_answers};
use crate::simulation::cluster::simulate;
use eppcluster_store::ThreadId;
use eppcluster_store::simulation::Crash;

#[test]
fn a_node_whose_disk_hangs_is_not_ready_and_leads_nothing_while_the_others_serve() {
    for (queue, why) in [
        (IoQueue::Log, Impediment::StalledLog),
        (IoQueue::State, Impediment::StalledState),
    ] {
        simulate(async {
            let cluster = healthy(4).await;
            cluster.world.hang(NodeId(1), queue);
            let other = || NodeId(2 + cluster.world.below(2) as u16);
            require_answers(&cluster, 20, other).await;
            let sick = report(&cluster, 1).await;
            assert_eq!((sick.ready, sick.impediment), (false, Some(why)));
            assert!(sick.replicas.iter().all(|it| it.role != Role::Leader));

            cluster.world.set_disk_hanging(NodeId(1), false);
            pass(3).await;
            assert!(report(&cluster, 1).await.ready);
            cluster.world.end().await;
        });
    }
}

#[test]
fn a_node_with_a_thread_that_has_stopped_gives_up_all_its_shards() {
    for thread in [0, 1, 2].map(ThreadId) {
        simulate(async {
            let (cluster, sick) = (healthy(4).await, NodeId(1));
            cluster.world.crash(sick, Crash::Process);
            cluster.start_with_threads(sick, 3, 0);
            cluster.settle(Duration::from_secs(10)).await.unwrap();
            pass(3).await;
            cluster.world.freeze_thread(sick, thread);
            require_answers(&cluster, 20, || NodeId(2 + cluster.world.below(2) as u16)).await;
            let other = ThreadId((thread.0 + 1) % 3);
            let report = cluster
                .world
                .on_thread(sick, other, async |node| node.report().await)
                .await
                .unwrap();
            assert_eq!(
                (report.ready, report.impediment),
                (false, Some(Impediment::StalledThread))
            );

            cluster.world.set_frozen(sick, false);
            cluster.settle(Duration::from_secs(10)).await.unwrap();
            cluster.world.end().await;
        });
    }
}

#[test]
fn a_change_of_the_catalog_waits_out_the_lease_of_a_thread_that_cannot_hear_of_it() {
    simulate(async {
        let (cluster, sick) = (healthy(4).await, NodeId(2));
        cluster.world.crash(sick, Crash::Process);
        cluster.start_with_threads(sick, 1, 1);
        cluster.settle(Duration::from_secs(10)).await.unwrap();
        pass(3).await;
        let publish = async || {
            let began = cluster.world.elapsed();
            cluster
                .world
                .on(NodeId(1), async |node| node.publish_catalog().await)
                .await;
            cluster.world.elapsed() - began
        };
        assert!(publish().await < Duration::from_secs(1));
        cluster.world.freeze_thread(sick, ThreadId(1));
        assert!(publish().await >= Duration::from_secs(4));
        cluster.world.end().await;
    });
}

#[test]
fn a_node_whose_log_has_stalled_takes_no_more_entries_into_memory() {
    simulate(async {
        let cluster = healthy(4).await;
        cluster.world.hang(NodeId(1), IoQueue::Log);
        let entries_after = async |seconds| {
            require_answers(&cluster, seconds, || NodeId(2)).await;
            Vec::from_iter(
                report(&cluster, 1)
                    .await
                    .replicas
                    .iter()
                    .map(|it| it.last_index),
            )
        };
        assert_eq!(entries_after(6).await, entries_after(12).await);
        cluster.world.end().await;
    });
}

#[test]
fn links_that_stall_on_the_way_out_are_dialled_again_before_a_command_fails() {
    simulate(async {
        let (cluster, mute) = (healthy(6).await, NodeId(1));
        for other in [NodeId(2), NodeId(3)] {
            cluster.world.stall(mute, other);
        }
        require_answers(&cluster, 12, || mute).await;
        assert!(!cluster.world.has_stalled_link(mute, NodeId(2)));
        cluster.world.end().await;
    });
}

#[test]
fn a_link_that_stalls_both_ways_is_dialled_again() {
    simulate(async {
        let (cluster, alone) = (healthy(6).await, NodeId(1));
        for other in [NodeId(2), NodeId(3)] {
            cluster.world.stall(alone, other);
            cluster.world.stall(other, alone);
        }
        pass(15).await;
        assert!(report(&cluster, 1).await.ready);
        cluster.world.end().await;
    });
}

#[test]
fn a_node_whose_links_stall_before_it_has_the_catalog_still_joins() {
    simulate(async {
        let cluster = healthy(6).await;
        let add = async |node: Rc<Node>| {
            let change = MembershipChange::Add {
                address: "added".to_owned(),
                failure_domain: None,
            };
            node.change_members(change, Instant::now() + Duration::from_secs(5))
                .await
        };
        let new = cluster
            .world
            .on(NodeId(1), add)
            .await
            .unwrap()
            .unwrap()
            .unwrap();
        cluster.join(new);
        cluster
            .nodes()
            .into_iter()
            .for_each(|peer| cluster.world.stall(new, peer));
        cluster.settle(Duration::from_secs(40)).await.unwrap();
        cluster.world.end().await;
    });
}

#[test]
fn logs_are_compacted_when_the_disk_asks_even_if_snapshots_are_stuck() {
    for are_stuck in [false, true] {
        simulate(async {
            let cluster = healthy(7).await;
            require_answers(&cluster, 20, || NodeId(2)).await;
            pass(4).await;
            let entries = async || -> u64 {
                report(&cluster, 1)
                    .await
                    .replicas
                    .iter()
                    .map(|it| it.last_index + 1 - it.first_index)
                    .sum()
            };
            let before = entries().await;
            if are_stuck {
                cluster.world.hang(NodeId(1), IoQueue::Files);
                pass(2).await;
            }
            cluster.world.request_compaction(NodeId(1));
            pass(4).await;
            // With no new snapshot, only what the last one covers can go.
            let most = if are_stuck { before - 1 } else { before / 2 };
            assert!(
                entries().await <= most,
                "{} of {before} are left",
                entries().await
            );
            cluster.world.end().await;
        });
    }
}
