//! Single faults and races that must be masked, and not only survived.

mod clocks;
mod damage;
mod grey;
mod queues;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::host;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::id::Kind;
use eppcluster_store::simulation::Weather;
use eppcluster_store::{Layout, NodeId, NodeReport, Version};
use futures_util::future::{join, join_all};
use tokio::time::sleep;

use super::cluster::{self, Cluster, first_records, simulate};
use super::history::History;
use super::workload;

fn founded(seed: u64, version: Version) -> Rc<Cluster> {
    let layout = Layout::new(6);
    Cluster::found(
        seed,
        3,
        version,
        layout.clone(),
        &first_records(version, &layout),
    )
}

async fn healthy(seed: u64) -> Rc<Cluster> {
    let cluster = founded(seed, Version::LATEST);
    cluster.settle(Duration::from_secs(10)).await.unwrap();
    cluster
}

async fn report(cluster: &Cluster, node: u16) -> NodeReport {
    cluster
        .world
        .on(NodeId(node), async |node| node.report().await)
        .await
        .unwrap()
}

async fn pass(seconds: u64) {
    sleep(Duration::from_secs(seconds)).await;
}

/// Sends random commands until `seconds` of the run have passed. Each must be answered.
async fn require_answers(cluster: &Cluster, seconds: u64, pick_node: impl Fn() -> NodeId) {
    let history = History::default();
    while cluster.world.elapsed() < Duration::from_secs(seconds) {
        let node = pick_node();
        let action = workload::random(&|bound| cluster.world.below(bound));
        assert!(
            history.perform(cluster, node, action).await,
            "node {node} did not answer"
        );
        sleep(Duration::from_millis(30)).await;
    }
}

#[test]
fn every_node_serves_while_one_link_is_broken() {
    for (seed, both_ways) in [(1, true), (2, false)] {
        simulate(async {
            let cluster = healthy(seed).await;
            cluster.world.cut(NodeId(1), NodeId(2));
            both_ways.then(|| cluster.world.cut(NodeId(2), NodeId(1)));
            require_answers(&cluster, 12, || cluster.any_node()).await;
            cluster.world.end().await;
        });
    }
}

#[test]
fn a_leader_that_slept_through_its_fall_answers_no_query() {
    simulate(async {
        let (cluster, sleeper) = (healthy(5).await, NodeId(1));
        let names = Vec::from_iter((0..24).map(|number| format!("ns{number}.example.net")));
        cluster.world.set_frozen(sleeper, true);
        for other in [NodeId(2), NodeId(3)] {
            cluster.world.cut(sleeper, other);
            cluster.world.cut(other, sleeper);
        }
        let create = async |name: &String| {
            let (name, op) = (name.parse().unwrap(), host::Op::Create(Vec::new()));
            let create = cluster::command(0, Command::Host(host::Command { name, op }));
            cluster.run(NodeId(2), create).await.unwrap();
        };
        join_all(names.iter().map(create)).await;

        // It still has its catalog lease, and takes itself for a leader.
        cluster.world.set_frozen(sleeper, false);
        let check = async |name: &String| {
            let check = Command::Check(Kind::Host, vec![name.parse().unwrap()]);
            let answer = cluster.run(sleeper, cluster::command(0, check)).await;
            assert!(answer.is_err(), "{answer:?}");
        };
        join_all(names.iter().map(check)).await;
        cluster.world.end().await;
    });
}

#[test]
fn a_check_of_two_names_never_sees_half_of_a_rename() {
    simulate(async {
        let cluster = healthy(3).await;
        cluster.world.set_weather(Weather {
            jitter_millis: 30,
            ..Weather::default()
        });
        let names = [
            "ns1.example.net",
            "ns2.example.net",
            "ns3.example.net",
            "ns4.example.net",
        ];
        let run = |command| cluster.run(cluster.any_node(), cluster::command(0, command));
        let on = |at: usize, op| {
            Command::Host(host::Command {
                name: names[at % 4].parse().unwrap(),
                op,
            })
        };
        run(on(0, host::Op::Create(Vec::new()))).await.unwrap();

        let done = Cell::new(false);
        let renamer = async {
            for at in 0..40 {
                let new_name = names[(at + 1) % 4].parse().ok();
                run(on(
                    at,
                    host::Op::Update(host::Update {
                        new_name,
                        ..Default::default()
                    }),
                ))
                .await
                .unwrap();
            }
            done.set(true);
        };
        let checker = async |_| {
            while !done.get() {
                let check =
                    Command::Check(Kind::Host, names.map(|name| name.parse().unwrap()).into());
                let Ok(Reply::Checked(_, answers)) = run(check).await else {
                    panic!("the check was not answered");
                };
                assert_eq!(
                    answers
                        .iter()
                        .filter(|answer| answer.obstacle.is_some())
                        .count(),
                    1
                );
            }
        };
        join(renamer, join_all((0..6).map(checker))).await;
        cluster.world.end().await;
    });
}
