//! `verify` fails on each kind of damage, which these tests make in a stopped node's `state/`.

use std::collections::BTreeSet;

use serde_json::Value;

use super::files::{replace_first, with_state};
use super::rig::{PATIENT, settle, verify};
use crate::harness::part::{addr, ns, registrant};
use crate::harness::{Cluster, Node, Object};

/// Makes a record in every table.
fn populate(cluster: &Cluster) {
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let (contact, domain) = (Object::new_contact(), Object::new_domain());
    let host = domain.subordinate("ns");
    a.send(contact.create()).expect(1000);
    a.send(domain.create().with(registrant(&contact)))
        .expect(1000);
    a.send(host.create().with(addr("93.184.216.34")))
        .expect(1000);
    a.send(domain.update().adding(ns([&host]))).expect(1000);
    b.send(domain.request_transfer()).expect(1001);
}

/// The kinds of problem that `verify` finds, and all that it prints. It must fail.
#[track_caller]
fn problems(cluster: &Cluster) -> (BTreeSet<String>, String) {
    let printed = cluster
        .try_run(&["verify", "--json"])
        .fails_with("problems found");
    let report: Value = serde_json::from_str(&printed.stdout).unwrap();
    let problems = report["problems"].as_array().unwrap().iter();
    (
        problems
            .map(|problem| problem["fault"].as_str().unwrap().to_owned())
            .collect(),
        printed.stdout,
    )
}

/// Damages records as a fault in the rules would, unnoticed by the check that a node makes
/// when it starts.
fn tamper<T>(node: &Node, act: impl FnOnce(&sled::Db) -> T) {
    with_state(node, |state| {
        state.remove(b"\xff\xffseal").unwrap();
        act(state);
    });
}

#[test]
fn verify_fails_while_a_replica_is_down() {
    let cluster = Cluster::of(3).start();
    cluster.nodes[1].kill();
    cluster.wait_available();
    let (faults, said) = problems(&cluster);
    assert_eq!(Vec::from_iter(faults), ["unchecked"]);
    assert!(said.contains("node 2 is down"), "{said}");

    cluster.start_all();
    assert_eq!(verify(&cluster)["replicas"], 39);
}

#[test]
fn verify_fails_when_a_replica_differs_until_its_state_is_rebuilt() {
    let cluster = Cluster::of(3).config(PATIENT).start();
    populate(&cluster);
    verify(&cluster);
    let node = &cluster.nodes[2];
    assert!(node.terminate().success());
    tamper(node, |state| replace_first(state, b'c', None));
    cluster.start_all();
    settle(&cluster);
    let (faults, said) = problems(&cluster);
    assert!(
        faults.contains("replica") && said.contains("node 3 differs"),
        "{said}"
    );

    assert!(node.terminate().success());
    std::fs::remove_dir_all(node.data.join("state")).unwrap();
    cluster.start_all();
    assert_eq!(verify(&cluster)["contacts"], 1);
}

#[test]
fn verify_names_the_invariant_that_each_missing_or_garbled_record_breaks() {
    let cluster = Cluster::of(1).config(PATIENT).start();
    populate(&cluster);
    let node = &cluster.nodes[0];
    let mut undo = None;
    for (table, garbled, fault, words) in [
        (b'c', None, "link", "is linked, but is gone"),
        (b'l', None, "link", "has no link record"),
        (b'n', None, "link", "has no name record"),
        (b'd', None, "link", "are miscounted"),
        (b'd', None, "subordinate", "is not listed by a domain"),
        (b'h', None, "subordinate", "is listed, and is gone"),
        (b'u', None, "timer", "is not listed"),
        (b'm', None, "queue", "lacks a message"),
        (b'q', None, "queue", "is in no queue"),
        (b'a', None, "record", "has no account"),
        (b'c', Some("nonsense"), "record", "cperson"),
    ] {
        assert!(node.terminate().success());
        tamper(node, |state| {
            if let Some((key, value)) = undo.take() {
                state.insert(key, value).unwrap();
            }
            undo = Some(replace_first(state, table, garbled));
        });
        cluster.start_all();
        let (faults, said) = problems(&cluster);
        assert!(
            faults.contains(fault) && said.contains(words),
            "expected {words:?}: {said}"
        );
    }
}
