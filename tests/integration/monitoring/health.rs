//! `/healthz` and `/readyz` say the truth, in a minority and while the node stops.

use super::*;

#[track_caller]
fn wait_unready(node: &Node, why: &str) {
    wait_until(why, || {
        node.get("/readyz").unwrap() == (503, format!("not ready: {why}\n"))
    });
    assert_eq!(node.get("/healthz").unwrap().0, 200);
    assert_eq!(node.metric("cluster_node_ready", &[]), 0.0);
}

#[test]
fn a_node_left_in_a_minority_is_healthy_and_unready_until_a_majority_is_back() {
    let cluster = Cluster::of(3).start();
    let (node, others) = cluster.nodes.split_first().unwrap();
    others.iter().for_each(Node::kill);
    wait_unready(node, "it is out of touch with a majority");
    assert_eq!(node.metric("cluster_peer_up", &[]), 0.0);

    others[0].start();
    node.wait_ready();
    let mut client = cluster.login_at(0, cluster.registrar("reg-a"));
    client.create(Object::new_domain());
}

#[test]
fn a_node_is_unready_while_a_shard_has_no_majority_though_the_catalog_has() {
    let site = Site::reserve();
    let folder = site.folder.join("made");
    let addresses = (0..5).map(|node| format!("--node=127.0.0.1:{}", site.base_port + 5 * node));
    let mut init = program();
    init.args(["cluster", "init", "--shards", "1", "--dir"]);
    Printed::by(init.arg(&folder).args(addresses)).text();
    let nodes = [1, 2, 3, 4, 5].map(|id| Node::at(folder.join(format!("node{id}/node.toml"))));
    nodes.iter().for_each(Node::start);
    nodes.iter().for_each(Node::wait_ready);

    // The leader is spared, so no closed connection tells the others that the shard is lost.
    let follows =
        |node: &&Node| node.metric("cluster_shard_role", &[r#""1",role="follower""#]) == 1.0;
    let followers = wait_for("the shard has two followers", || {
        Some(Vec::from_iter(nodes.iter().filter(follows))).filter(|found| found.len() == 2)
    });
    followers.into_iter().for_each(Node::kill);
    for node in nodes.iter().filter(|node| node.is_running()) {
        wait_unready(node, "a shard has no leader that it can reach");
    }
}

#[test]
fn a_stopping_node_is_unready_while_it_finishes_its_commands() {
    let cluster = Cluster::of(3).patient().start();
    let (node, others) = cluster.nodes.split_first().unwrap();
    let mut client = cluster.login_at(0, cluster.registrar("reg-a"));
    others.iter().for_each(|other| other.signal(Signal::STOP));
    std::thread::scope(|scope| {
        scope.spawn(|| client.create(Object::new_domain()));
        wait_until("the command is in flight", || {
            node.metric("epp_commands_in_flight", &[]) == 1.0
        });
        node.signal(Signal::TERM);
        wait_unready(node, "it is stopping");
        others.iter().for_each(|other| other.signal(Signal::CONT));
    });
    drop(client);
    assert!(node.wait_exit().success());
}
