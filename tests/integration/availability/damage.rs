//! A node whose log or snapshot cannot be trusted says so and stops, and serves nothing of it.

use std::fs;
use std::io::Write;

use super::files::{damage_text, files_in, flip_middle_byte};
use super::founding::add_node;
use super::rig::{Load, PATIENT, Status, verify};
use crate::harness::{Cluster, Node, Object, wait_until};

const REMEDY: &str = "replace this node";

/// A stopped node, whose log has a domain and more after it.
fn stopped_node() -> (Cluster, Object) {
    let (cluster, domain) = (Cluster::of(1).config(PATIENT).start(), Object::new_domain());
    let mut client = cluster.login("reg-a");
    client.send(domain.create()).expect(1000);
    client.send(Object::new_domain().create()).expect(1000);
    assert!(cluster.nodes[0].terminate().success());
    (cluster, domain)
}

/// Twice, as the first start must not tidy the evidence away.
#[track_caller]
fn refuses_to_start(node: &Node, words: &[&str]) {
    for _ in 0..2 {
        let before = node.log().len();
        node.start();
        wait_until("the node stops", || {
            assert!(
                !node.get("/readyz").is_ok_and(|(status, _)| status == 200),
                "it serves"
            );
            !node.is_running()
        });
        assert_eq!(node.wait_exit().code(), Some(1));
        let said = node.log().split_off(before);
        assert!(words.iter().all(|words| said.contains(words)), "{said}");
    }
}

#[test]
fn a_node_is_refused_when_a_byte_of_its_log_is_flipped() {
    let (cluster, domain) = stopped_node();
    damage_text(&cluster.nodes[0].data.join("log"), &domain.name);
    refuses_to_start(&cluster.nodes[0], &["Raft log is damaged", REMEDY]);
}

#[test]
fn a_node_is_refused_when_its_log_is_deleted() {
    let (cluster, _) = stopped_node();
    fs::remove_dir_all(cluster.nodes[0].data.join("log")).unwrap();
    refuses_to_start(&cluster.nodes[0], &["Raft log is damaged", REMEDY]);
}

#[test]
fn a_node_is_refused_when_a_snapshot_that_it_needs_is_damaged() {
    let (cluster, _) = stopped_node();
    let node = &cluster.nodes[0];
    fs::remove_dir_all(node.data.join("state")).unwrap();
    flip_middle_byte(&files_in(&node.data.join("snapshots"))[0]);
    refuses_to_start(node, &["is needed, and is damaged", REMEDY]);
}

#[test]
fn a_lone_node_does_not_start_afresh_when_its_data_folder_is_wiped() {
    let (cluster, _) = stopped_node();
    fs::remove_dir_all(&cluster.nodes[0].data).unwrap();
    refuses_to_start(&cluster.nodes[0], &["its log is lost", REMEDY]);
}

#[test]
fn a_wiped_node_is_refused_by_its_peers_and_can_be_replaced() {
    let mut cluster = Cluster::of(3).config(PATIENT).start();
    let mut ledger = Load::start(&cluster, 2, 7).stop();
    let wiped = &cluster.nodes[2];
    wiped.kill();
    // As on a new machine, given the files that the cluster was made with.
    fs::remove_dir_all(&wiped.data).unwrap();
    fs::remove_file(wiped.config.with_file_name("seed.used")).unwrap();
    refuses_to_start(wiped, &["knew this node with another data folder", REMEDY]);

    add_node(&mut cluster, PATIENT);
    wait_until("the new node is active", || {
        Status::of(&cluster).nodes[3].state == "active"
    });
    cluster.run(&["cluster", "remove-node", "3"]);
    ledger.check(&cluster);
    verify(&cluster);
}

#[test]
fn a_node_is_refused_the_data_folder_of_another() {
    let cluster = Cluster::of(2).start();
    cluster.kill_all();
    fs::remove_dir_all(&cluster.nodes[0].data).unwrap();
    fs::rename(&cluster.nodes[1].data, &cluster.nodes[0].data).unwrap();
    refuses_to_start(&cluster.nodes[0], &["belongs to another node or cluster"]);
}

#[test]
fn a_damaged_snapshot_that_is_not_needed_is_reported_and_replaced() {
    let (cluster, domain) = (Cluster::of(1).config(PATIENT).start(), Object::new_domain());
    let node = &cluster.nodes[0];
    cluster.login("reg-a").send(domain.create()).expect(1000);
    // A node checks its own snapshots soon after it starts, and may be the first to see one.
    wait_until("verify reports the snapshot", || {
        let damaged = files_in(&node.data.join("snapshots")).remove(0);
        flip_middle_byte(&damaged);
        let printed = cluster.try_run(&["verify"]);
        wait_until("the snapshot is replaced", || !damaged.exists());
        !printed.succeeded && printed.stdout.contains("node 1 had a damaged snapshot")
    });
    verify(&cluster);

    node.kill();
    fs::remove_dir_all(node.data.join("state")).unwrap();
    cluster.start_all();
    cluster.login("reg-a").send(domain.info()).expect(1000);
}

#[test]
fn a_node_does_not_start_on_a_full_disk() {
    let cluster = Cluster::of(1)
        .config("[storage]\nmin_free_mib = 4000000000")
        .init();
    refuses_to_start(&cluster.nodes[0], &["its disk is full", "needs 4000000000"]);
}

#[test]
fn a_node_stops_with_a_message_when_its_disk_fills() {
    const MARGIN_MIB: u64 = 64;
    const MOST_BALLAST_MIB: u64 = 4096;
    let (cluster, domain) = stopped_node();
    let (node, config) = (
        &cluster.nodes[0],
        fs::read_to_string(&cluster.nodes[0].config).unwrap(),
    );
    let free_mib = || {
        let space = rustix::fs::statvfs(&node.data).unwrap();
        (space.f_bavail * space.f_frsize) >> 20
    };
    // Other programs use this disk too, and may take the margin before the node is up.
    let mut floor = 0;
    wait_until("the node starts", || {
        if !node.is_running() {
            floor = free_mib() - MARGIN_MIB;
            fs::write(
                &node.config,
                format!("{config}\n[storage]\nmin_free_mib = {floor}"),
            )
            .unwrap();
            node.start();
        }
        node.get("/readyz").is_ok_and(|(status, _)| status == 200)
    });

    let mut ballast = tempfile::tempfile_in(&cluster.site.folder).unwrap();
    let mut mebibytes = std::iter::repeat_n(vec![1; 1 << 20], MOST_BALLAST_MIB as usize);
    wait_until("the node stops", || {
        while free_mib() + MARGIN_MIB / 2 > floor {
            ballast
                .write_all(&mebibytes.next().expect("the disk does not fill"))
                .unwrap();
        }
        !node.is_running()
    });
    assert_eq!(node.wait_exit().code(), Some(1));
    let log = node.log();
    assert!(
        log.lines().last().unwrap().contains("its disk is full"),
        "{log}"
    );

    drop(ballast);
    fs::write(&node.config, config).unwrap();
    cluster.start_all();
    cluster.login("reg-a").send(domain.info()).expect(1000);
}
