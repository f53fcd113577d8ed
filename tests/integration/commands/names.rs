//! Names as people write them: with U-labels, capitals and a final dot.

use crate::harness::extensions::{Extensible, LAUNCH};
use crate::harness::{Cluster, Object};

const BOTH: &str = "xn--bcher-kva.xn--p1ai (bücher.рф)";

#[test]
fn every_command_and_file_takes_them_and_shows_both_forms() {
    let cluster = Cluster::of(1).patient().start();
    let policy = "name = 'РФ.'\ndomains.review = ['create']\nbilling = { create = 0, renew = 0 }\ndns = { name_servers = ['NS.Straße.Example.'], hostmaster = 'dns@straße.example' }";
    assert!(
        cluster
            .try_apply_zone(policy)
            .text()
            .contains("xn--p1ai (рф)")
    );
    cluster.apply_zone(&cluster.run(&["zone", "show", "рф"]));
    let premium = cluster
        .site
        .write("premium.csv", "Золото.РФ.,$1250.50\nsilver,12 USD");
    cluster.run(&["zone", "names", "рф", "--premium", &premium]);

    let epp = |arguments: &[&str]| cluster.run(&[&["epp"], arguments].concat());
    assert!(epp(&["check", "золото.рф"]).contains("Premium"));
    epp(&["create", "host", "ns.Straße.test."]);
    assert!(epp(&["create", "Bücher.РФ.", "--ns", "NS.straße.test"]).contains(BOTH));
    assert!(cluster.run(&["review", "list"]).contains(BOTH));
    for name in [
        "bücher.рф",
        "BÜCHER.РФ.",
        "XN--BCHER-KVA.xn--p1ai.",
        "bücher。рф",
    ] {
        let shown = cluster.run(&["domain", "show", name]);
        assert!(
            shown.contains(BOTH) && shown.contains("(ns.straße.test)"),
            "{shown}"
        );
    }
    for command in [&["review", "approve"], &["domain", "lock"]] {
        assert!(
            cluster
                .run(&[&command[..], &["Bücher.рф."]].concat())
                .contains(BOTH)
        );
    }
    assert!(cluster.run(&["links", "ns.straße.test."]).contains(BOTH));
    assert_eq!(
        cluster.json(&["history", "bücher.рф"])["items"][0]["unicode_name"],
        "bücher.рф"
    );
    assert!(
        cluster
            .run(&["zone", "export", "рф."])
            .contains("NS\tns.xn--strae-oqa.example.")
    );
    cluster
        .try_run(&["domain", "show", "top\u{2013}shop.рф"])
        .fails_with("IDNA2008 does not permit");

    cluster.apply_zone("name = 'early'\nlaunch.phases = [{ phase = 'landrush', applications = true, allocate_early = true }]");
    let apply = Object::domain("xn--bcher-kva.early")
        .create()
        .carrying(format!(
            "<create xmlns='{LAUNCH}'><phase>landrush</phase></create>"
        ));
    let id = cluster
        .login("reg-a")
        .send(apply)
        .expect(1001)
        .text("applicationID");
    assert!(
        cluster
            .run(&["launch", "list", "Bücher.early."])
            .contains("(bücher.early)")
    );
    assert!(
        cluster
            .run(&["launch", "allocate", "Bücher.early.", &id])
            .contains("(bücher.early)")
    );
}
