//! Wall clocks that are wrong: one, most of them, and one from before the upgrade.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::domain;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::refusal::Reason;
use eppcluster_store::simulation::Crash;
use eppcluster_store::{ClockError, Impediment, Node, NodeId, UpgradeError, Version};
use tokio::time::Instant;

use super::{founded, healthy, pass, report};
use crate::simulation::cluster::{Cluster, simulate};
use crate::simulation::messages::Messages;
use crate::simulation::time::{DAY, Deadlines, on_domain};
use crate::simulation::{upgrade, workload};

const FAR: i64 = 400 * DAY;

async fn deadlines(cluster: &Cluster) -> Deadlines {
    let deadlines = Deadlines::default();
    for _ in 0..20 {
        deadlines.add(cluster).await;
    }
    deadlines
}

/// The least and the most days by which creates on all shards are dated ahead.
async fn days_ahead(cluster: &Cluster) -> [i64; 2] {
    let mut days = Vec::new();
    for _ in 0..30 {
        let name = format!("n{}.example", cluster.world.below(1 << 40))
            .parse()
            .unwrap();
        let Ok(Reply::Created { created, .. }) =
            on_domain(cluster, 0, &name, domain::Op::Create(Box::default())).await
        else {
            panic!("{name} was not created");
        };
        let ahead = created.0 - cluster.world.unix_millis();
        days.push((ahead + DAY / 2).div_euclid(DAY));
        assert!(ahead.abs() < 1000 || ahead.abs() > DAY, "{ahead} ms");
    }
    days.sort();
    [days[0], days[29]]
}

async fn restart_all(cluster: &Cluster) {
    cluster
        .nodes()
        .into_iter()
        .for_each(|node| cluster.world.crash(node, Crash::Machine));
    cluster
        .nodes()
        .into_iter()
        .for_each(|node| cluster.start(node));
    cluster.settle(Duration::from_secs(10)).await.unwrap();
}

fn soon() -> Instant {
    Instant::now() + Duration::from_secs(5)
}

async fn accept(cluster: &Cluster) -> Result<(), ClockError> {
    let accept = async |node: Rc<Node>| node.accept_jump(soon()).await;
    cluster.world.on(NodeId(1), accept).await.unwrap()
}

async fn jump(cluster: &Cluster) -> Option<i64> {
    let hold = async |node: Rc<Node>| node.topology().clock_hold();
    Some((cluster.world.on(NodeId(1), hold).await??.jump + DAY / 2).div_euclid(DAY))
}

#[test]
fn one_wrong_clock_makes_nothing_early_or_late_on_whichever_node_it_is() {
    for case in 0..12 {
        let (wrong, skew, is_from_start) =
            (1 + case % 3, [FAR, -FAR][usize::from(case % 2)], case < 6);
        simulate(async {
            let cluster = founded(case.into(), Version::LATEST);
            if is_from_start {
                cluster.world.set_skew(NodeId(wrong), skew);
            }
            cluster.settle(Duration::from_secs(10)).await.unwrap();
            let deadlines = deadlines(&cluster).await;
            cluster.world.set_skew(NodeId(wrong), skew);
            pass(3).await;
            assert_eq!(days_ahead(&cluster).await, [0, 0]);
            assert_eq!(deadlines.check(&cluster).await, Ok(20));
            let offset = report(&cluster, wrong).await.clock_offset_millis.unwrap();
            assert!((offset - skew).abs() < 1000, "{offset}");

            // This zone approves a transfer after 2 s, and tells the gaining registrar.
            for number in 0..12 {
                let name = format!("leaving{number}.example").parse().unwrap();
                let create = domain::Create {
                    auth_info: workload::password(),
                    ..Default::default()
                };
                on_domain(&cluster, 0, &name, domain::Op::Create(Box::new(create)))
                    .await
                    .unwrap();
                let request = domain::Op::Transfer {
                    op: TransferOp::Request,
                    period: None,
                    credential: workload::credential(),
                };
                on_domain(&cluster, 1, &name, request).await.unwrap();
            }
            let messages = Messages::default();
            assert_eq!(messages.take_one(&cluster, 1).await, Some(false));
            pass(3).await;
            for _ in 0..12 {
                assert_eq!(messages.take_one(&cluster, 1).await, Some(true));
            }
            cluster.world.end().await;
        });
    }
}

#[test]
fn a_jump_of_most_clocks_is_followed_only_once_it_is_accepted() {
    simulate(async {
        let cluster = healthy(1).await;
        let deadlines = deadlines(&cluster).await;
        assert_eq!(accept(&cluster).await, Err(ClockError::NoJump));
        for node in [1, 2] {
            cluster.world.set_skew(NodeId(node), FAR);
        }
        pass(3).await;
        assert_eq!(
            (jump(&cluster).await, days_ahead(&cluster).await),
            (Some(400), [0, 0])
        );

        restart_all(&cluster).await;
        assert_eq!(
            (jump(&cluster).await, days_ahead(&cluster).await),
            (Some(400), [0, 0])
        );
        assert_eq!(deadlines.check(&cluster).await, Ok(20));

        cluster.world.crash(NodeId(2), Crash::Process);
        pass(3).await;
        assert_eq!(accept(&cluster).await, Err(ClockError::NoMajority));
        cluster.start(NodeId(2));
        pass(3).await;
        assert_eq!(accept(&cluster).await, Ok(()));
        assert_eq!(
            (jump(&cluster).await, days_ahead(&cluster).await),
            (None, [400, 400])
        );
        cluster.world.end().await;
    });
}

#[test]
fn a_hold_ends_by_itself_when_the_clocks_are_put_right() {
    simulate(async {
        let cluster = healthy(2).await;
        for (skew, expected) in [(-FAR, Some(-400)), (0, None)] {
            cluster
                .nodes()
                .into_iter()
                .for_each(|node| cluster.world.set_skew(node, skew));
            pass(3).await;
            assert_eq!(
                (jump(&cluster).await, days_ahead(&cluster).await),
                (expected, [0, 0])
            );
        }
        cluster.world.end().await;
    });
}

#[test]
fn two_nodes_that_start_with_different_times_wait_for_the_third() {
    simulate(async {
        let cluster = founded(3, Version::LATEST);
        cluster.world.crash(NodeId(3), Crash::Machine);
        cluster.world.set_skew(NodeId(1), FAR);
        pass(5).await;
        for node in [1, 2] {
            assert_eq!(
                report(&cluster, node).await.impediment,
                Some(Impediment::NoAgreedTime)
            );
        }
        let created = on_domain(
            &cluster,
            0,
            &"early.example".parse().unwrap(),
            domain::Op::Create(Box::default()),
        )
        .await;
        assert_eq!(created.unwrap_err().reason, Reason::Unavailable);

        cluster.start(NodeId(3));
        cluster.settle(Duration::from_secs(10)).await.unwrap();
        assert_eq!(days_ahead(&cluster).await, [0, 0]);
        cluster.world.end().await;
    });
}

#[test]
fn shards_that_a_wrong_clock_took_into_the_future_are_brought_back_for_good() {
    simulate(async {
        let cluster = founded(4, Version::ONE);
        cluster.world.set_skew(NodeId(1), FAR);
        cluster.settle(Duration::from_secs(10)).await.unwrap();
        pass(3).await;
        assert_eq!(days_ahead(&cluster).await, [0, 400]);
        upgrade::finish(&cluster).await.unwrap();
        pass(1).await;
        let ahead = report(&cluster, 1)
            .await
            .replicas
            .into_iter()
            .filter(|it| it.time_ahead_millis > Some(DAY as u64));
        let ahead = Vec::from_iter(ahead.map(|it| it.shard));

        let rewind = async |node: Rc<Node>| node.rewind_shards(soon()).await;
        let rewound = cluster.world.on(NodeId(2), rewind).await.unwrap().unwrap();
        assert!(
            !ahead.is_empty() && rewound.iter().map(|(shard, _)| shard).eq(&ahead),
            "{rewound:?}"
        );
        restart_all(&cluster).await;
        assert_eq!(days_ahead(&cluster).await, [0, 0]);
        cluster.world.end().await;
    });
}

#[test]
fn clocks_that_were_all_reset_are_not_believed() {
    simulate(async {
        let cluster = founded(5, Version::LATEST);
        let set_all = |skew| {
            cluster
                .nodes()
                .into_iter()
                .for_each(|node| cluster.world.set_skew(node, skew))
        };
        set_all(-FAR);
        pass(5).await;
        assert_eq!(
            report(&cluster, 1).await.impediment,
            Some(Impediment::NoAgreedTime)
        );

        set_all(0);
        cluster.settle(Duration::from_secs(10)).await.unwrap();
        assert_eq!(
            (jump(&cluster).await, days_ahead(&cluster).await),
            (None, [0, 0])
        );
        cluster.world.end().await;
    });
}

#[test]
fn an_upgrade_is_refused_while_the_clocks_could_not_agree() {
    simulate(async {
        let cluster = founded(6, Version::ONE);
        cluster.settle(Duration::from_secs(10)).await.unwrap();
        let upgrade = async || {
            cluster
                .world
                .on(NodeId(1), async |node: Rc<Node>| node.upgrade(soon()).await)
                .await
                .unwrap()
        };
        cluster.world.set_skew(NodeId(2), -FAR);
        cluster.world.set_skew(NodeId(3), -FAR);
        assert!(matches!(
            upgrade().await.unwrap_err()[..],
            [UpgradeError::Clocks]
        ));

        cluster.world.set_skew(NodeId(2), 0);
        assert!(upgrade().await.is_ok());
        cluster.world.end().await;
    });
}
