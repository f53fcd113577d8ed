//! Validates the replies that the other tests saved. Run those first, then
//! `cargo test --test integration -- --ignored schema`.

use std::process::Command;

use crate::harness::{saved_replies, test_data};

/// The suite draws each of these, so a folder without one is not from a whole run.
const KINDS: &str = "greeting draft-1000 draft-1301 1000 1001 1300 1301 1500 2000 2001 2002 2003 2004 2005 2100 2101 \
    2102 2103 2104 2106 2200 2201 2202 2300 2301 2302 2303 2304 2305 2306 2307 2308 2500 2501";
const LEAST_SHAPES: usize = 100;

#[test]
#[ignore = "needs xmllint and the EPP schemas in EPPCLUSTER_TEST_DATA"]
fn every_saved_reply_is_valid() {
    let folder = std::fs::read_dir(saved_replies()).expect("run the other tests first");
    let names: Vec<String> = folder
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.ends_with(".xml"))
        .collect();
    for kind in KINDS.split(' ') {
        let is_saved = names.iter().any(|name| name.starts_with(kind));
        assert!(
            is_saved,
            "no {kind} was saved: run all the other tests first"
        );
    }
    assert!(names.len() >= LEAST_SHAPES, "only {} replies", names.len());

    let (draft, others): (Vec<_>, Vec<_>) =
        names.iter().partition(|name| name.starts_with("draft-"));
    validate("xsd/all.xsd", &others);
    validate("xsd/draft/all-launch-06.xsd", &draft);
}

fn validate(schema: &str, names: &[&String]) {
    let output = Command::new("xmllint")
        .args(["--nonet", "--noout", "--schema"])
        .arg(test_data().join(schema))
        .args(names.iter().map(|name| saved_replies().join(name)))
        .output()
        .expect("cannot run xmllint");
    // A namespace error is reported without changing the exit status.
    let report = String::from_utf8_lossy(&output.stderr);
    let (valid, faults): (Vec<_>, Vec<_>) = report.lines().partition(|l| l.ends_with(" validates"));
    assert!(
        output.status.success() && faults.is_empty(),
        "{}",
        faults.join("\n")
    );
    assert_eq!(valid.len(), names.len());
}
