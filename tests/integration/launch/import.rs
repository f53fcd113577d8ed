//! `tmch import`: all or nothing, on every node, and of any size.

use super::*;

#[track_caller]
fn keys(client: &mut Client, labels: &[&str]) -> Vec<String> {
    let names = labels
        .iter()
        .map(|label| name(&Object::domain(format!("{label}.claims.test"))));
    let check = names.fold(Object::new_domain().check(), Command::and);
    client
        .send(check.carrying(launch("check type='trademark'", "", "")))
        .expect(1000)
        .all("claimKey")
}

#[test]
fn an_import_with_one_bad_file_changes_nothing() {
    let (cluster, mut a, _) = sandbox();
    let house = Clearinghouse::new();
    cluster
        .try_import(&[("crl", &house.crl(&[]))])
        .fails_with("needs its CA");
    cluster.import(&[("ca", &house.ca), ("dnl", DNL)]);
    let (before, other) = (cluster.json(&["tmch", "show"]), DNL.replace("Key1", "Key3"));
    cluster
        .try_import(&[("dnl", &other), ("crl", &Clearinghouse::new().crl(&[]))])
        .fails_with("not signed by the CA");
    cluster
        .try_import(&[("dnl", &other), ("smdrl", &smdrl(&["1-1", "one"]))])
        .fails_with("line 4: \"one\" is not");
    cluster
        .try_import(&[("dnl", &other), ("ca", DNL)])
        .fails_with("not a certificate");
    cluster
        .try_import(&[("dnl", &smdrl(&[]))])
        .fails_with("no DNL list");
    cluster.try_import(&[]).fails_with("required");
    assert_eq!(cluster.json(&["tmch", "show"]), before);
    assert_eq!(keys(&mut a, &["birch"]), ["2031/a/Key1"]);
}

#[test]
fn a_list_that_is_old_or_missing_raises_the_metric() {
    let (cluster, ..) = sandbox();
    let stale = || {
        ["crl", "smdrl", "dnl"]
            .map(|list| cluster.nodes[0].metric("tmch_list_stale", &[&format!("list=\"{list}\"")]))
    };
    trust(&cluster);
    assert_eq!(stale(), [0.0, 1.0, 1.0]);
    cluster.import(&[("dnl", DNL), ("smdrl", &smdrl(&[]))]);
    assert_eq!(stale(), [0.0; 3]);
    cluster.run(&["clock", "advance", "13h"]);
    assert_eq!(stale(), [0.0, 1.0, 1.0]);
    cluster.run(&["clock", "advance", "4000d"]);
    assert_eq!(stale(), [1.0; 3]);
}

fn replace_a_list_of(rows: usize) {
    let cluster = Cluster::of(3).patient().start();
    let lines = (0..rows).map(|n| {
        format!(
            "label{n},2031040300/2/6/9/rJ1NrDO92vDsAzf7EQzgjX4R{n:010},2031-01-01T00:00:00.0Z\n"
        )
    });
    cluster.import(&[("dnl", &format!("{DNL}{}", String::from_iter(lines)))]);
    let mut sessions = [0, 1, 2].map(|node| cluster.login_at(node, cluster.registrar("reg-a")));
    let labels = [
        "birch",
        &format!("label{}", rows - 1),
        &format!("label{rows}"),
    ];
    for session in &mut sessions {
        let found = keys(session, &labels);
        assert!(
            found.len() == 2 && found[1].ends_with(&(rows - 1).to_string()),
            "{found:?}"
        );
    }
    // The second of these drops the buckets of the large list.
    for key in ["Key3", "Key4"] {
        cluster.import(&[("dnl", &DNL.replace("Key1", key))]);
        for session in &mut sessions {
            assert_eq!(keys(session, &labels), [format!("2031/a/{key}")]);
        }
    }
    cluster.run(&["verify"]);
}

#[test]
fn a_list_of_many_requests_is_in_force_on_every_node_until_it_is_replaced() {
    replace_a_list_of(12_000);
}

#[test]
#[ignore = "takes a minute"]
fn a_list_may_have_a_million_rows() {
    replace_a_list_of(1_000_000);
}
