//! `backup` takes one read snapshot while the cluster serves, and `restore` makes a new
//! cluster of it.

use std::fs;
use std::time::Instant;

use super::founding::{found, try_found};
use super::rig::{Load, PATIENT, Tally, verify};
use crate::harness::{Cluster, Object, Site};

#[test]
fn a_backup_under_load_restores_into_one_node_and_into_five() {
    let cluster = Cluster::of(3).config(PATIENT).start();
    let load = Load::start(&cluster, 3, 11);
    load.wait_answered(0..3, 200);
    let (file, began) = (cluster.site.write("backup", ""), Instant::now());
    cluster.run(&["backup", &file]);
    load.wait_answered(0..3, 20);
    let mut ledger = load.stop();
    assert_eq!(
        Tally::sum(&ledger.tallies).errors(),
        0,
        "{:?}",
        ledger.tallies
    );
    cluster.kill_all();

    let registrars = ["reg-a", "reg-b"].map(|id| cluster.registrar(id));
    let counts = [1, 5].map(|nodes| {
        let copy = found(&["restore", &file], &vec![""; nodes], &registrars);
        let report = verify(&copy);
        ledger.check_copy(&copy, began);
        // New objects must not be given the ROIDs of restored ones.
        Load::start(&copy, 1, 12).stop();
        verify(&copy);
        ["domains", "hosts", "contacts", "messages"].map(|kind| report[kind].clone())
    });
    assert_eq!(counts[0], counts[1]);
}

#[test]
fn a_truncated_or_damaged_backup_is_refused_and_leaves_no_files() {
    let cluster = Cluster::of(1).config(PATIENT).start();
    cluster
        .login("reg-a")
        .send(Object::new_domain().create())
        .expect(1000);
    let file = cluster.site.write("backup", "");
    cluster.run(&["backup", &file]);
    let whole = fs::read(file).unwrap();

    let flipped = |at: usize| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x10;
        bytes
    };
    let (last, site) = (whole.len() - 1, Site::reserve());
    let places = || (0..last).step_by(last / 15).chain([last]);
    for bytes in places().flat_map(|at| [whole[..at].to_vec(), flipped(at)]) {
        let file = cluster.site.write("damaged", bytes);
        let printed = try_found(&site, &["restore", &file], &[""]).fails_with("cannot restore");
        let reasons = [
            "cut short",
            "damaged",
            "a block ",
            "not an eppcluster backup",
        ];
        let reason = printed.stderr.rsplit(&file).next().unwrap();
        assert!(
            reasons.iter().any(|words| reason.contains(words)),
            "{printed:?}"
        );
        assert_eq!(fs::read_dir(&site.folder).unwrap().count(), 0);
    }
}

#[test]
fn a_backup_that_fails_leaves_the_last_one_alone() {
    let cluster = Cluster::of(3).start();
    cluster.nodes[1].kill();
    cluster.nodes[2].kill();
    let file = cluster.site.write("backup", "the last one");
    cluster
        .try_run(&["backup", &file])
        .fails_with("no consistent cut");
    assert_eq!(fs::read_to_string(file).unwrap(), "the last one");
}
