//! A node that cannot understand the cluster leads nothing, is not ready, and says why.

use crate::availability::access::{introduce, issued};
use crate::availability::files::with_state;
use crate::availability::rig::Status;
use crate::harness::*;

fn assert_first_node_stands_aside(cluster: &Cluster, why: &str) {
    let node = &cluster.nodes[0];
    wait_until("it says why it is not ready", || {
        node.get("/readyz")
            .is_ok_and(|(status, body)| status == 503 && body.contains(why))
    });
    node.wait_logged(why);
    wait_until("the others lead every shard", || {
        let status = Status::of(cluster);
        status.available && status.shards.iter().all(|shard| shard.leader != Some(1))
    });
    let line = format!("Node 1 serves nothing, as {why}");
    wait_until("the status says why", || {
        cluster.run(&["cluster", "status"]).contains(&line)
    });

    for id in ["reg-a", "reg-b"] {
        let mut client = cluster.login_at(1, cluster.registrar(id));
        (0..30).for_each(|_| drop(client.create(Object::new_domain())));
    }
    assert_eq!(node.metric("cluster_shard_role", &["role=\"leader\""]), 0.0);
}

#[test]
fn a_node_that_meets_an_unknown_key_in_the_catalog_leaves_its_shards_to_the_others() {
    let cluster = Cluster::of(3).patient().start();
    assert!(cluster.nodes[0].terminate().success());
    with_state(&cluster.nodes[0], |state| {
        for (key, chunk) in state.range([0, 0]..[0, 1]).map(Result::unwrap) {
            if let Some(at) = chunk.windows(11).position(|text| text == b"roid_suffix") {
                state
                    .insert(
                        key,
                        [&chunk[..at], b"newer_thing", &chunk[at + 11..]].concat(),
                    )
                    .unwrap();
            }
        }
        // With its seal, the state would be found damaged, and rebuilt.
        state.remove(b"\xff\xffseal").unwrap();
    });
    cluster.nodes[0].start();
    assert_first_node_stands_aside(&cluster, "it cannot read the catalog");
}

#[test]
fn a_node_that_hears_of_a_version_past_its_own_leaves_its_shards_to_the_others() {
    let cluster = Cluster::of(3).patient().start();
    let id = cluster.json(&["cluster", "status"])["cluster"].clone();
    // Format, cluster, node, incarnation, address, and the cluster's and the node's versions.
    let claim = (1_u8, id.as_str().unwrap(), 2_u16, 0_u64, "", 9_u8, 9_u8);
    assert!(introduce(&cluster, &issued(&cluster, "node2/node"), claim));
    assert_first_node_stands_aside(&cluster, "the cluster is at version 9");
}
