//! The runbook's upgrade from release 0.1, under load, with the real binaries of both.

use std::path::Path;

use serde_json::Value;

use super::{assert_says, assert_usable, fill, released};
use crate::availability::rig::{Load, SMALL_LOGS, Status, settle, verify};
use crate::harness::part::{addr, name, ns};
use crate::harness::*;

/// Apart from the two registrars of the load, whose answers change.
const KEEPERS: [&str; 2] = ["old-a", "old-b"];

const OF_LOCKED: &str = "ns.of-locked.example.net";

/// What operators and registrars are told of all that the registry was filled with.
fn answers(cluster: &Cluster) -> Value {
    let ask = |question: &&str| {
        let question = question.replace("reg-", "old-");
        let answer = cluster.json(&Vec::from_iter(question.split(' ')));
        (question, answer)
    };
    let [mut a, _] = fill::log_in(cluster, KEEPERS);
    let domains = [
        "kept.example",
        "leaving.example",
        "deleted.example",
        "readable.example",
        "won.launch",
    ];
    let objects = domains.map(Object::domain).into_iter().chain([
        Object::host("ns.waiting.example.net"),
        Object::contact("holder"),
    ]);
    let queries = objects.map(|object| object.info().xml()).chain([
        poll(),
        Object::domain("leaving.example").transfer("query").xml(),
    ]);
    let replies = queries.map(|query| {
        let reply = a.send(&query);
        assert!(reply.code() < 2000, "{reply:?}");
        (query, reply.xml.split("<trID>").next().unwrap().into())
    });
    let questions = fill::QUESTIONS
        .iter()
        .filter(|question| **question != "verify");
    questions.map(ask).chain(replies).collect()
}

fn filled(old: &Path) -> Cluster {
    let cluster = Cluster::of(3)
        .release(old)
        .patient()
        .config(SMALL_LOGS)
        .start();
    for (id, like) in KEEPERS.into_iter().zip(["reg-a", "reg-b"]) {
        let cert = &cluster.registrar(like).certificate.cert;
        cluster.run(&[
            "registrar",
            "add",
            id,
            "--password",
            fill::PASSWORD,
            "--cert",
            cert,
        ]);
    }
    let usual = cluster.run(&["zone", "show", "example"]);
    fill::fill(&cluster, KEEPERS);
    // What waits goes on waiting, and the load is answered as it expects.
    cluster.apply_zone(&usual);
    cluster.apply_policy("recoverable_auth_info = true");
    let [mut a, _] = fill::log_in(&cluster, KEEPERS);
    let (host, locked) = (
        a.create(Object::host(OF_LOCKED)),
        Object::domain("locked.example"),
    );
    a.send(locked.create().with(ns([&host]))).expect(1000);
    cluster.run(&["domain", "lock", &locked.name]);

    cluster
}

/// Restarts one node from `binary`. No command on the others may fail.
fn replace(cluster: &mut Cluster, load: &Load, node: usize, binary: Option<&Path>) {
    assert!(cluster.nodes[node].terminate().success());
    cluster.nodes[node].binary = binary.map(Path::to_owned);
    cluster.start_all();
    settle(cluster);
    load.wait_answered(0..3, 100);
    for (other, tally) in load.take_tallies().iter().enumerate() {
        assert!(
            other == node || tally.errors() == 0,
            "node {}: {tally:?}",
            other + 1
        );
    }
}

fn run_new(cluster: &Cluster, arguments: &[&str]) -> Printed {
    Printed::by(
        program()
            .arg("--profile")
            .arg(&cluster.profile)
            .args(arguments),
    )
}

fn back_up(cluster: &Cluster, command: Option<&Path>) -> String {
    let file = cluster.site.write("registry.backup", "");
    Printed::by(
        program_at(command)
            .arg("--profile")
            .arg(&cluster.profile)
            .args(["backup", &file]),
    )
    .text();
    file
}

/// Restores it with `command`, and starts the one node from `release`.
fn start_restored(backup: &str, command: Option<&Path>, release: Option<&Path>) -> (Node, Site) {
    let site = Site::reserve();
    let (folder, address) = (
        site.folder.join("new"),
        format!("127.0.0.1:{}", site.base_port),
    );
    Printed::by(
        program_at(command)
            .args(["restore", backup, "--node", &address, "--dir"])
            .arg(&folder),
    )
    .text();
    let mut node = Node::at(folder.join("node1/node.toml"));
    node.binary = release.map(Path::to_owned);
    node.start();
    (node, site)
}

/// The restored cluster's version, if it says one.
fn restore(backup: &str, command: Option<&Path>, release: Option<&Path>) -> Value {
    let (node, site) = &start_restored(backup, command, release);
    let folder = site.folder.join("new");
    node.wait_ready();
    let ask = |arguments: &[&str]| {
        Printed::by(
            program_at(release)
                .arg("--profile")
                .arg(folder.join("profile.toml"))
                .arg("--json")
                .args(arguments),
        )
        .json()
    };
    ask(&["verify"]);
    assert_eq!(
        ask(&["domain", "show", "kept.example"])["sponsor"],
        KEEPERS[0]
    );
    ask(&["cluster", "status"])["cluster_version"].clone()
}

#[test]
#[ignore = "builds release 0.1 from git's history"]
fn release_0_1_is_upgraded_one_node_at_a_time_with_a_roll_back_and_nothing_fails() {
    let old = &released::binary();
    let mut cluster = filled(old);
    let before = answers(&cluster);
    let load = Load::start(&cluster, 2, 1).polling(&cluster);
    run_new(&cluster, &["cluster", "upgrade"]).fails_with("runs an older release");

    for (node, binary) in [(0, None), (1, None), (0, Some(&**old)), (0, None)] {
        replace(&mut cluster, &load, node, binary);
        assert_says(&answers(&cluster), &before, "");
        run_new(&cluster, &["cluster", "upgrade"]).fails_with("node 3 runs release 0.1.0");
    }
    assert!(cluster.nodes[2].terminate().success());
    run_new(&cluster, &["cluster", "upgrade"]).fails_with("node 3 does not answer");
    cluster.nodes[2].start();
    cluster.nodes[2].wait_ready();
    replace(&mut cluster, &load, 2, None);
    for command in [
        &["clock", "rewind"][..],
        &["host", "allow-change", OF_LOCKED],
    ] {
        run_new(&cluster, command).fails_with("must run `eppcluster cluster upgrade`");
    }
    assert_eq!(
        restore(&back_up(&cluster, None), Some(old), Some(old)),
        Value::Null
    );
    assert_eq!(restore(&back_up(&cluster, Some(old)), None, None), 2);

    run_new(&cluster, &["cluster", "upgrade"]).text();
    load.wait_answered(0..3, 300);
    let mut ledger = load.stop();
    assert!(
        ledger.tallies.iter().all(|tally| tally.errors() == 0),
        "{:?}",
        ledger.tallies
    );
    ledger.check(&cluster);

    // The old command goes on working, and the new one is told the same.
    assert_says(&answers(&cluster), &before, "");
    cluster.apply_zone(&cluster.run(&["zone", "show", "launch"]));
    cluster.apply_policy(&cluster.run(&["policy", "show"]));
    let backup = back_up(&cluster, Some(old));
    assert_eq!(restore(&backup, None, None), 2);
    assert_eq!(restore(&backup, Some(old), None), 2);
    let (too_old, _site) = start_restored(&backup, Some(old), Some(old));
    too_old.wait_logged("was written by a newer version");
    only_a_new_release_can_join(&mut cluster, old);
    cluster.command = None;
    assert_says(&answers(&cluster), &before, "");

    finish_what_waits(&cluster);
    old_locks_hold_and_old_zones_change_when_applied(&cluster, old);
    verify(&cluster);

    let node = &mut cluster.nodes[0];
    assert!(node.terminate().success());
    node.binary = Some(old.clone());
    node.start();
    wait_until("the node stops", || !node.is_running());
    assert!(
        node.log()
            .contains("it has format 2, and this version reads formats up to 1")
    );
}

fn only_a_new_release_can_join(cluster: &mut Cluster, old: &Path) {
    let address = format!("127.0.0.1:{}", cluster.site.base_port + 15);
    cluster.run(&["cluster", "add-node", &address, "--no-wait"]);
    let mut node = Node::at(cluster.site.folder.join("node4/node.toml"));
    node.binary = Some(old.to_owned());
    node.start();
    node.wait_logged("does not speak this version's peer protocol");
    assert_eq!(Status::of(cluster).nodes[3].state, "joining");

    node.kill();
    node.binary = None;
    node.start();
    node.wait_ready();
    cluster.nodes.push(node);
    settle(cluster);
}

fn old_locks_hold_and_old_zones_change_when_applied(cluster: &Cluster, old: &Path) {
    let [mut a, _] = fill::log_in(cluster, KEEPERS);
    a.send(
        Object::host(OF_LOCKED)
            .update()
            .changing(name(&Object::new_host())),
    )
    .refused(2304, "locked.example");

    let domain = a.create(Object::domain("xn--bnk-6cd.example"));
    let mut private_glue = |label| {
        a.send(domain.subordinate(label).create().with(addr("10.1.2.3")))
            .code()
    };
    assert_eq!(private_glue("before"), 1000);
    let shown = cluster.run(&["zone", "show", "example"]);
    cluster.apply_zone(&shown);
    assert_eq!(private_glue("after"), 2306);

    // The old command neither sees a later setting nor undoes it.
    cluster.apply_zone(&shown.replace("[dns]", "[dns]\nprivate_glue = true"));
    let run_old = |arguments: &[&str]| {
        Printed::by(
            program_at(Some(old))
                .arg("--profile")
                .arg(&cluster.profile)
                .args(arguments),
        )
        .text()
    };
    run_old(&[
        "zone",
        "apply",
        &cluster
            .site
            .write("zone.toml", run_old(&["zone", "show", "example"])),
    ]);
    assert_eq!(private_glue("again"), 1000);
}

fn finish_what_waits(cluster: &Cluster) {
    // One more message tells of the lock.
    assert_usable(cluster, KEEPERS, fill::MESSAGES + 1);
    let [mut a, _] = fill::log_in(cluster, KEEPERS);
    assert_eq!(
        a.info(&Object::host("ns.waiting.example.net")).statuses(),
        ["clientDeleteProhibited"]
    );

    let leaving = Object::domain("leaving.example");
    a.send(leaving.transfer("approve")).expect(1000);
    assert_eq!(a.info(&leaving).text("clID"), KEEPERS[1]);

    let open = cluster.json(&["launch", "list", "open.launch"]);
    cluster.run(&[
        "launch",
        "allocate",
        "open.launch",
        open["items"][0]["id"].as_str().unwrap(),
    ]);
    assert_eq!(
        a.info(&Object::domain("open.launch")).text("clID"),
        KEEPERS[0]
    );
}
