//! Making a cluster, and adding, draining and removing its nodes while it serves.

use std::collections::BTreeSet;

use super::files::{shards_in_snapshots, shards_stored};
use super::founding::{add_node, address, found, try_found};
use super::rig::{Load, PATIENT, Status, Tally, settle, verify};
use crate::harness::{Cluster, Node, Object, Site, wait_for, wait_until};

fn replicas(status: &Status) -> Vec<usize> {
    status.nodes.iter().map(|node| node.replicas).collect()
}

fn leads(status: &Status) -> Vec<usize> {
    status.nodes.iter().map(|node| node.leads).collect()
}

#[test]
fn init_makes_a_cluster_whose_replicas_share_no_failure_domain() {
    let domains = ["@east", "@east", "@west", "@west", "@north"];
    let cluster = found(&["cluster", "init", "--shards", "4"], &domains, &[]);
    let status = settle(&cluster);
    assert_eq!(status.shards.len(), 1 + 4);
    for shard in &status.shards[1..] {
        let domains = shard
            .voters
            .iter()
            .map(|id| &status.nodes[id - 1].failure_domain);
        assert_eq!(BTreeSet::from_iter(domains).len(), 3, "{shard:?}");
    }

    let domain = Object::new_domain_in(&cluster.add_zone(""));
    let registrar = cluster.add_registrar();
    cluster
        .login_at(0, &registrar)
        .send(domain.create())
        .expect(1000);
    cluster.nodes[..2].iter().for_each(Node::kill);
    cluster.wait_available();
    cluster
        .login_at(4, &registrar)
        .send(domain.info())
        .expect(1000);
}

#[test]
fn init_is_refused_in_a_folder_that_has_a_cluster() {
    let site = Site::reserve();
    try_found(&site, &["cluster", "init"], &[""]).json();
    try_found(&site, &["cluster", "init"], &[""]).fails_with("exists already");
}

#[test]
fn add_node_shows_progress_and_returns_once_the_node_has_its_share() {
    let mut cluster = Cluster::of(3).start();
    let (address, config) = (
        address(&cluster.site, 3),
        cluster.site.folder.join("node4/node.toml"),
    );
    let (printed, node) = std::thread::scope(|scope| {
        let adding = scope.spawn(|| cluster.try_run(&["cluster", "add-node", &address]));
        // The profile is the last file that it writes.
        wait_until("the node's files are written", || {
            let profile = std::fs::read_to_string(&cluster.profile).unwrap();
            profile.matches("127.0.0.1").count() == 4
        });
        let node = Node::at(config);
        node.start();
        (adding.join().unwrap(), node)
    });
    cluster.nodes.push(node);
    assert!(
        printed.succeeded && printed.stderr.contains("replica moves left"),
        "{printed:?}"
    );
    assert_eq!(replicas(&Status::of(&cluster)), [9; 4]);
    assert_eq!(leads(&settle(&cluster)), [3; 4]);
    cluster
        .try_run(&["cluster", "add-node", &address])
        .fails_with("node 4 has that address already");
}

#[test]
fn a_live_node_that_is_removed_stops_and_cannot_come_back() {
    let cluster = Cluster::of(4).config(PATIENT).start();
    let mut ledger = Load::start(&cluster, 1, 8).stop();
    cluster.run(&["cluster", "remove-node", "1"]);
    let profile = std::fs::read_to_string(&cluster.profile).unwrap();
    assert!(
        !profile.contains(&format!(":{}", cluster.site.base_port + 2)),
        "{profile}"
    );
    let removed = &cluster.nodes[0];
    assert!(removed.wait_exit().success());
    assert_eq!(replicas(&settle(&cluster)), [12; 3]);

    removed.start();
    removed.wait_exit();
    assert_eq!(
        removed
            .log()
            .matches("stopping: this node was removed")
            .count(),
        2
    );
    ledger.check(&cluster);
    verify(&cluster);
}

#[test]
fn remove_node_needs_force_when_too_few_would_be_left() {
    let cluster = Cluster::of(3).start();
    cluster
        .try_run(&["cluster", "remove-node", "9"])
        .fails_with("the cluster has no node 9");
    cluster
        .try_run(&["cluster", "remove-node", "3"])
        .fails_with("add a node first, or use --force");
    assert_eq!(replicas(&settle(&cluster)), [12; 3]);

    cluster.run(&["cluster", "remove-node", "3", "--force"]);
    assert_eq!(replicas(&settle(&cluster)), [12; 2]);
    verify(&cluster);
}

#[test]
fn drain_empties_a_node_under_load_and_undo_refills_it() {
    let cluster = Cluster::of(4).config(PATIENT).start();
    let load = Load::start(&cluster, 1, 9);
    cluster.run(&["cluster", "drain", "2"]);
    let status = Status::of(&cluster);
    assert_eq!(
        (replicas(&status), status.nodes[1].state.as_str()),
        (vec![12, 0, 12, 12], "draining")
    );
    load.wait_answered(0..4, 20);

    cluster.run(&["cluster", "drain", "2", "--undo"]);
    let status = settle(&cluster);
    assert_eq!(
        (replicas(&status), leads(&status)),
        (vec![9; 4], vec![3; 4])
    );
    let mut ledger = load.stop();
    assert_eq!(
        Tally::sum(&ledger.tallies).errors(),
        0,
        "{:?}",
        ledger.tallies
    );
    ledger.check(&cluster);
    verify(&cluster);
}

#[test]
fn a_drained_node_leads_nothing_and_keeps_the_replicas_that_no_other_can_take() {
    let cluster = Cluster::of(3).start();
    cluster.run(&["cluster", "drain", "1"]);
    let status = settle(&cluster);
    assert_eq!(
        (replicas(&status), leads(&status)),
        (vec![12; 3], vec![0, 6, 6])
    );
}

#[test]
fn no_command_fails_while_a_cluster_grows_loses_a_node_and_restarts() {
    const LOST: usize = 1;
    let mut cluster = Cluster::of(3).config(PATIENT).start();
    let mut load = Load::start(&cluster, 1, 10);
    load.wait_answered(0..3, 100);

    add_node(&mut cluster, PATIENT);
    add_node(&mut cluster, PATIENT);
    let grown = wait_for("both nodes are active", || {
        Some(settle(&cluster))
            .filter(|status| status.nodes.iter().all(|node| node.state == "active"))
    });
    load.spread(&cluster, 1);
    for (node, status) in cluster.nodes.iter().zip(&grown.nodes) {
        // Three fifths of twelve is 7.2.
        assert!(
            [7, 8].contains(&status.replicas) && [2, 3].contains(&status.leads),
            "{status:?}"
        );
        wait_until("the snapshots of moved replicas are dropped", || {
            shards_in_snapshots(node) == grown.shards_of(status.id)
        });
    }

    cluster.nodes[LOST].kill();
    assert_eq!(
        shards_stored(&cluster.nodes[LOST]),
        grown.shards_of(LOST + 1)
    );
    std::fs::remove_dir_all(&cluster.nodes[LOST].data).unwrap();
    cluster.run(&["cluster", "remove-node", &(LOST + 1).to_string()]);
    assert_eq!(replicas(&settle(&cluster)), [9; 4]);
    let mut tallies = load.take_tallies();
    tallies.remove(LOST);
    assert_eq!(Tally::sum(&tallies).errors(), 0, "{tallies:?}");

    for index in (0..5).filter(|index| *index != LOST) {
        let node = &cluster.nodes[index];
        assert!(node.terminate().success());
        node.start();
        node.wait_ready();
        load.wait_answered([index], 20);
        let mut tallies = load.take_tallies();
        // A session that was idle learns only at its next command that its node restarted.
        tallies[..=index]
            .iter_mut()
            .for_each(|tally| tally.dropped = 0);
        assert_eq!(Tally::sum(&tallies).errors(), 0, "{tallies:?}");
    }
    load.stop().check(&cluster);
    verify(&cluster);
}
