//! Many transactions at one poll queue, and many entries on their way through one shard.

use eppcluster_registry::records::keys::Table;
use eppcluster_store::{Node, Range, ReadSnapshot};
use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::model::{domain, poll};
use eppcluster_store::simulation::Weather;
use futures_util::future::{join, join_all};
use tokio::time::{Instant, sleep};

use super::healthy;
use crate::simulation::cluster::{self, Cluster, simulate};
use crate::simulation::workload;

/// Each way.
const DELAY: Duration = Duration::from_millis(25);

async fn run(cluster: &Cluster, by: u8, command: Command) -> Reply {
    cluster
        .run(cluster.any_node(), cluster::command(by, command))
        .await
        .unwrap()
}

fn on_domain(number: u64, op: domain::Op) -> Command {
    Command::Domain(domain::Command {
        name: format!("busy{number}.example").parse().unwrap(),
        op,
    })
}

fn create(number: u64) -> Command {
    let create = domain::Create {
        auth_info: workload::password(),
        ..Default::default()
    };
    on_domain(number, domain::Op::Create(Box::new(create)))
}

fn request(number: u64) -> Command {
    on_domain(
        number,
        domain::Op::Transfer {
            op: TransferOp::Request,
            period: None,
            credential: workload::credential(),
        },
    )
}

fn set_far_apart(cluster: &Cluster) {
    cluster.world.set_weather(Weather {
        delay_millis: DELAY.as_millis() as u64,
        ..Weather::default()
    });
}

#[test]
fn transfers_to_one_registrar_do_not_wait_for_each_other_and_each_is_in_its_queue_once_answered() {
    const TRANSFERS: u64 = 120;
    simulate(async {
        let cluster = healthy(8).await;
        join_all((0..TRANSFERS).map(|number| run(&cluster, 0, create(number)))).await;
        set_far_apart(&cluster);
        let (began, answered) = (Instant::now(), Cell::new(0));
        let request = async |number| {
            sleep(Duration::from_millis(3 * number)).await;
            run(&cluster, 1, request(number)).await;
            answered.set(answered.get() + 1);
        };
        let requests = async {
            join_all((0..TRANSFERS).map(request)).await;
            began.elapsed()
        };
        let poller = async |_| {
            loop {
                let before = answered.get();
                let count = match run(&cluster, 0, Command::Poll(poll::Command::Request)).await {
                    Reply::Message { count, .. } => count,
                    _ => 0,
                };
                assert!((before..=TRANSFERS).contains(&count), "{count} of {before}");
                if before == TRANSFERS {
                    return;
                }
                sleep(Duration::from_millis(1)).await;
            }
        };
        // One after another, they would take over 240 round trips.
        let took = join(requests, join_all((0..8).map(poller))).await.0;
        assert!(took < 16 * 2 * DELAY, "{took:?}");
        cluster.world.end().await;
    });
}

#[test]
fn a_read_snapshot_has_the_message_of_each_transfer_that_it_has() {
    simulate(async {
        let cluster = healthy(8).await;
        join_all((0..200).map(|number| run(&cluster, 0, create(number)))).await;
        let request = async |number| {
            sleep(Duration::from_millis(2 * number)).await;
            run(&cluster, 1, request(number)).await
        };
        let count = async |node: Rc<Node>| {
            let snapshot = ReadSnapshot::take(&node, Instant::now() + Duration::from_secs(5))
                .await
                .unwrap();
            let mut counts = [0; 2];
            for shard in node.layout().shards() {
                for (count, table) in counts.iter_mut().zip([Table::Urgent, Table::Message]) {
                    *count += snapshot
                        .all(shard, Range::prefix(&table.prefix()))
                        .await
                        .unwrap()
                        .len();
                }
            }
            (counts, snapshot.has_unfinished())
        };
        let reader = async {
            let mut caught = 0;
            for _ in 0..4 {
                sleep(Duration::from_millis(20)).await;
                let ([transfers, messages], was_unfinished) =
                    cluster.world.on(cluster.any_node(), count).await.unwrap();
                assert_eq!(transfers, messages);
                caught += usize::from(was_unfinished);
            }
            caught
        };
        assert!(join(join_all((0..200).map(request)), reader).await.1 > 1);
        cluster.world.end().await;
    });
}

#[test]
fn between_sites_a_create_waits_for_no_entry_but_its_own() {
    simulate(async {
        let cluster = healthy(9).await;
        set_far_apart(&cluster);
        let timed = async |number| {
            sleep(Duration::from_millis(number)).await;
            let began = Instant::now();
            run(&cluster, 0, create(number)).await;
            began.elapsed()
        };
        let mut times = join_all((0..600).map(timed)).await;
        times.sort();
        // Two round trips, to the leader and from it to a follower, and some milliseconds for the
        // disks and threads. Behind another entry, one in ten would take three.
        let slow = times[times.len() * 9 / 10];
        assert!(slow < 2 * DELAY * 27 / 10, "{slow:?}");
        cluster.world.end().await;
    });
}
