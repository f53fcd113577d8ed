//! Logs stay bounded, and a node rebuilds what it can from its snapshots and its log.

use std::fs;

use super::files::{files_in, replace_first, with_state};
use super::rig::{Load, PATIENT, SMALL_LOGS, Status, verify};
use crate::harness::part::auth_info;
use crate::harness::{Client, Cluster, Object, unique, wait_until};

/// Rewrites one domain until its shard's log no longer has the entry `index`.
fn compact_beyond(cluster: &Cluster, client: &mut Client, index: u64) {
    let domain = Object::new_domain();
    client.send(domain.create()).expect(1000);
    wait_until("a log is compacted", || {
        for _ in 0..100 {
            client
                .send(domain.update().changing(auth_info(&unique("Secret-"))))
                .expect(1000);
        }
        Status::of(cluster)
            .shards
            .iter()
            .any(|shard| shard.first_index > index)
    });
}

fn longest_log(cluster: &Cluster) -> u64 {
    Status::of(cluster)
        .shards
        .iter()
        .map(|shard| shard.applied)
        .max()
        .unwrap()
}

#[test]
fn a_log_is_compacted_once_it_outgrows_its_snapshot() {
    let cluster = Cluster::of(1).config(PATIENT).config(SMALL_LOGS).start();
    compact_beyond(&cluster, &mut cluster.login("reg-a"), 300);

    let status = Status::of(&cluster);
    let busiest = status
        .shards
        .iter()
        .max_by_key(|shard| shard.applied)
        .unwrap();
    assert!(busiest.applied - busiest.first_index >= 256, "{busiest:?}");
    wait_until("only each shard's newest snapshot is kept", || {
        files_in(&cluster.nodes[0].data.join("snapshots")).len() == status.shards.len()
    });
}

#[test]
fn a_node_catches_up_by_snapshot_when_the_log_has_moved_on() {
    let cluster = Cluster::of(3).config(PATIENT).config(SMALL_LOGS).start();
    let mut ledger = Load::start(&cluster, 2, 3).stop();
    cluster.nodes[2].kill();
    compact_beyond(
        &cluster,
        &mut cluster.login_at(0, cluster.registrar("reg-a")),
        longest_log(&cluster) + 20,
    );

    cluster.start_all();
    cluster.nodes[2].wait_logged("installed a snapshot");
    verify(&cluster);
    // Now no majority is without it.
    cluster.nodes[0].kill();
    ledger.check(&cluster);
}

#[test]
fn nothing_is_lost_when_all_nodes_are_killed_and_lose_their_state() {
    let cluster = Cluster::of(3).config(PATIENT).config(SMALL_LOGS).start();
    let load = Load::start(&cluster, 2, 4);
    compact_beyond(&cluster, &mut cluster.login("reg-a"), 50);
    cluster.kill_all();
    let mut ledger = load.stop();
    for node in &cluster.nodes {
        fs::remove_dir_all(node.data.join("state")).unwrap();
    }

    cluster.start_all();
    ledger.check(&cluster);
    verify(&cluster);
}

#[test]
fn state_is_rebuilt_when_it_was_open_under_another_boot() {
    let cluster = Cluster::of(1).config(PATIENT).start();
    let (node, mut ledger) = (&cluster.nodes[0], Load::start(&cluster, 2, 5).stop());
    node.kill();
    fs::write(node.data.join("STATE_OPEN"), "another boot\n").unwrap();
    let leftover = node.data.join("state/leftover");
    fs::write(&leftover, "").unwrap();

    cluster.start_all();
    assert!(
        node.log()
            .contains("state/ was not closed cleanly, and is being rebuilt")
    );
    assert!(!leftover.exists());
    ledger.check(&cluster);
    verify(&cluster);
}

#[test]
fn state_is_kept_after_a_clean_stop_and_after_a_kill() {
    let cluster = Cluster::of(1).config(PATIENT).start();
    let node = &cluster.nodes[0];
    Load::start(&cluster, 2, 5).stop();
    assert!(node.terminate().success());
    cluster.start_all();
    let load = Load::start(&cluster, 2, 5);
    node.kill();
    cluster.start_all();
    load.stop().check(&cluster);
    assert!(!node.log().contains("rebuilt"), "{}", node.log());
}

#[test]
fn nothing_is_lost_when_state_is_damaged() {
    const PLACES: usize = 6;
    let cluster = Cluster::of(1).config(PATIENT).start();
    let (node, load) = (&cluster.nodes[0], Load::start(&cluster, 4, 6));
    let state = node.data.join("state");
    // sled skips damage in an older segment, where in its last it would stop.
    wait_until("state/ has several segments", || {
        state.join("db").metadata().unwrap().len() > 3 << 19
    });
    load.stop();
    let report = verify(&cluster);
    assert!(node.terminate().success());

    let [db, conf] = ["db", "conf"].map(|name| fs::read(state.join(name)).unwrap());
    let flipped = |place: usize| {
        let mut bytes = db.clone();
        bytes[db.len() * (2 * place + 1) / (2 * PLACES)] ^= 0x10;
        [bytes, conf.clone()]
    };
    let others = [
        [db[..600_000].to_vec(), conf.clone()],
        [db.clone(), b"nonsense".to_vec()],
    ];
    for [db, conf] in (0..PLACES).map(flipped).chain(others) {
        fs::remove_dir_all(&state).unwrap();
        fs::create_dir(&state).unwrap();
        fs::write(state.join("db"), db).unwrap();
        fs::write(state.join("conf"), conf).unwrap();
        cluster.start_all();
        assert_eq!(verify(&cluster), report);
        assert!(node.terminate().success());
    }
}

#[test]
fn state_is_rebuilt_when_a_record_has_gone_without_an_error() {
    let (cluster, domain) = (Cluster::of(1).config(PATIENT).start(), Object::new_domain());
    let node = &cluster.nodes[0];
    cluster.login("reg-a").send(domain.create()).expect(1000);
    assert!(node.terminate().success());
    with_state(node, |state| replace_first(state, b'd', None));

    cluster.start_all();
    assert!(
        node.log()
            .contains("state/ is damaged, and is being rebuilt")
    );
    cluster.login("reg-a").send(domain.info()).expect(1000);
}
