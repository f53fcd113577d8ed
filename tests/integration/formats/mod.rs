//! A data folder of each format is kept in `tests/fixtures`, and must open whole for ever.
//!
//! `EPPCLUSTER_NEW_FIXTURE=1` first makes that of a format that has none. One that was released is
//! never made again.

mod fill;
mod incompatible;
mod released;
mod upgrade;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::harness::part::auth_info;
use crate::harness::{AUTH_INFO, Cluster, Object, ack, poll, wait_until};

const CURRENT: u32 = 2;
/// Format 2 is still growing. It gets its fixture when it is released.
const RELEASED: u32 = 1;
const REGISTRARS: [&str; 2] = ["reg-a", "reg-b"];

fn fixture(format: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/format-{format}"))
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}

/// Saves the folder, its key, and what each of the questions was answered.
fn make(fixture: &Path) {
    assert!(!fixture.exists(), "{} is there already", fixture.display());
    let cluster = Cluster::of(1)
        .patient()
        .config("[storage]\nsnapshot_after_kib = 1")
        .start();
    fill::fill(&cluster, REGISTRARS);
    let ask = |question: &&str| {
        (
            question.to_string(),
            cluster.json(&Vec::from_iter(question.split(' '))),
        )
    };
    let answers = Value::from_iter(fill::QUESTIONS.iter().map(ask));
    let node = &cluster.nodes[0];
    assert!(node.terminate().success());
    copy(&node.data, &fixture.join("data"));
    copy(
        &node.config.with_file_name("data.key"),
        &fixture.join("data.key"),
    );
    fs::write(fixture.join("answers.json"), format!("{answers:#}\n")).unwrap();
}

/// A node with new certificates, and the fixture's data. It is not started.
fn holding(format: u32) -> Cluster {
    let (cluster, fixture) = (Cluster::of(1).patient().init(), fixture(format));
    let node = &cluster.nodes[0];
    copy(&fixture.join("data"), &node.data);
    copy(
        &fixture.join("data.key"),
        &node.config.with_file_name("data.key"),
    );
    let identity = fs::read_to_string(node.data.join("IDENTITY")).unwrap();
    let id = identity
        .lines()
        .find_map(|line| line.strip_prefix("cluster "))
        .unwrap();
    let mut config: toml::Table = fs::read_to_string(&node.config).unwrap().parse().unwrap();
    config["cluster"] = id.into();
    fs::write(&node.config, config.to_string()).unwrap();
    cluster
}

/// A later version may say more. Grace periods are not compared, as the clock runs on.
#[track_caller]
fn assert_says(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (key, then) in then
                .iter()
                .filter(|(key, _)| !fill::PASSING.contains(&key.as_str()))
            {
                assert_says(
                    now.get(key).unwrap_or(&Value::Null),
                    then,
                    &format!("{place}/{key}"),
                );
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter()
                .zip(then)
                .for_each(|(now, then)| assert_says(now, then, place));
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

fn assert_whole(cluster: &Cluster, format: u32) {
    let answers = fs::read(fixture(format).join("answers.json")).unwrap();
    let answers: serde_json::Map<String, Value> = serde_json::from_slice(&answers).unwrap();
    assert!(answers.contains_key("verify"));
    for (question, then) in answers {
        assert_says(
            &cluster.json(&Vec::from_iter(question.split(' '))),
            &then,
            &question,
        );
    }

    for id in REGISTRARS {
        cluster.run(&[
            "registrar",
            "set",
            id,
            "--cert",
            &cluster.registrar(id).certificate.cert,
        ]);
    }
    assert_usable(cluster, REGISTRARS, fill::MESSAGES);
}

/// Uses all that the registry was filled with, and finishes the held update and the change request.
fn assert_usable(cluster: &Cluster, ids: [&str; 2], messages: usize) {
    // Passwords, authInfo in both of its forms, and messages.
    let [mut a, mut b] = fill::log_in(cluster, ids);
    let (kept, readable) = (
        Object::domain("kept.example"),
        Object::domain("readable.example"),
    );
    b.send(kept.info().with(auth_info(AUTH_INFO))).expect(1000);
    b.send(kept.info().with(auth_info("Not-the-one-1")))
        .expect(2202);
    assert_eq!(a.send(readable.info()).expect(1000).text("pw"), AUTH_INFO);
    let message = a.send(poll()).expect(1301);
    a.send(ack(&message.attribute("msgQ", "id"))).expect(1000);
    assert_eq!(a.take_messages().len(), messages - 1);

    // Stored commands still run, and new objects collide with nothing.
    cluster.run(&["review", "approve", "host", "ns.waiting.example.net"]);
    cluster.run(&["change", "approve", "waiting"]);
    a.send(Object::domain("requested.example").info())
        .expect(1000);
    a.send(Object::domain("new.example").create()).expect(1000);
    cluster.run(&["verify"]);
}

#[test]
fn a_folder_of_each_format_opens_whole_with_its_state_and_without() {
    if std::env::var_os("EPPCLUSTER_NEW_FIXTURE").is_some() {
        make(&fixture(CURRENT));
    }
    for format in 1..=RELEASED {
        let cluster = holding(format);
        cluster.start_all();
        assert_whole(&cluster, format);
        assert!(cluster.nodes[0].terminate().success());
        assert!(!cluster.nodes[0].log().contains("rebuilt"));

        let cluster = holding(format);
        fs::remove_dir_all(cluster.nodes[0].data.join("state")).unwrap();
        cluster.start_all();
        assert_whole(&cluster, format);
    }
}

#[test]
fn a_folder_of_format_1_keeps_it_until_the_cluster_is_upgraded() {
    let cluster = holding(1);
    let format =
        || fs::read_to_string(cluster.nodes[0].data.join("IDENTITY")).unwrap()[..8].to_owned();
    let versions = || {
        ["cluster_version", "cluster_version_supported"]
            .map(|name| cluster.nodes[0].metric(name, &[]))
    };
    cluster.start_all();
    assert_eq!((&format()[..], versions()), ("format 1", [1.0, 2.0]));
    assert!(
        cluster
            .run(&["cluster", "status"])
            .contains("`eppcluster cluster upgrade` raises it")
    );

    assert!(
        cluster
            .run(&["cluster", "upgrade"])
            .contains("from version 1 to version 2")
    );
    assert!(
        cluster
            .run(&["cluster", "upgrade"])
            .contains("at version 2 already")
    );
    assert_whole(&cluster, 1);
    cluster.kill_all();
    cluster.start_all();
    assert_eq!((&format()[..], versions()), ("format 2", [2.0, 2.0]));
    cluster.run(&["verify"]);
}

#[test]
fn a_node_writes_the_current_format_and_refuses_a_newer_one() {
    let cluster = Cluster::of(1).start();
    let (node, identity) = (&cluster.nodes[0], cluster.nodes[0].data.join("IDENTITY"));
    assert!(node.terminate().success());
    let written = fs::read_to_string(&identity).unwrap();
    let rest = written
        .strip_prefix(&format!("format {CURRENT}\n"))
        .unwrap();
    let newer = format!("format {}\n{rest}", CURRENT + 1);
    fs::write(&identity, &newer).unwrap();

    node.start();
    wait_until("the node stops", || !node.is_running());
    assert_eq!(node.wait_exit().code(), Some(1));
    let words = format!(
        "it has format {}, and this version reads formats up to {CURRENT}",
        CURRENT + 1
    );
    assert!(node.log().contains(&words), "{}", node.log());
    assert_eq!(fs::read_to_string(identity).unwrap(), newer);
}
