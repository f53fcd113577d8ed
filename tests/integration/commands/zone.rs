//! `eppcluster zone` and `eppcluster policy`.

use crate::harness::*;

#[test]
fn an_applied_zone_is_listed_and_shown_with_its_defaults() {
    let cluster = shared();
    let zone = cluster.add_zone("[transfers]\napprove_after = '36h'");
    let shown = cluster.json(&["zone", "show", &format!(".{}", zone.to_uppercase())]);
    assert_eq!(shown["name"], zone);
    assert_eq!(shown["transfers"]["approve_after"], "36h");
    assert_eq!(shown["domains"]["max_years"], 10);
    assert!(
        cluster
            .json(&["zone", "list"])
            .as_array()
            .unwrap()
            .contains(&shown)
    );
    let listed = cluster.run(&["zone", "list"]);
    assert!(
        listed
            .lines()
            .any(|line| line.starts_with(&zone) && line.ends_with("36h"))
    );
}

#[test]
fn what_show_prints_can_be_edited_and_applied() {
    let cluster = shared();
    let zone = cluster.add_zone("domains.max_name_servers = 4");
    let edited = cluster
        .run(&["zone", "show", &zone])
        .replace("max_years = 10", "max_years = 5");
    cluster.apply_zone(&edited);
    assert_eq!(cluster.run(&["zone", "show", &zone]), edited);
    assert!(edited.contains("max_years = 5") && edited.contains("max_name_servers = 4"));
}

#[test]
fn a_bad_zone_file_is_refused_with_the_key_and_the_reason() {
    let (cluster, zone) = (shared(), unique("bad"));
    for (line, key, reason) in [
        (
            "domains.max_years = 11",
            "domains.max_years",
            "from 1 to 10",
        ),
        (
            "domains = { max_years = 2, default_years = 3 }",
            "domains.default_years",
            "domains.max_years",
        ),
        ("domains.max_yaers = 2", "max_yaers", "unknown field"),
        (
            "transfers.approve_after = 'a while'",
            "transfers.approve_after",
            "not a length of time",
        ),
    ] {
        let applied = cluster.try_apply_zone(&format!("name = '{zone}'\n{line}"));
        applied.fails_with(key).fails_with(reason);
    }
    cluster
        .try_apply_zone("name = 'no_good'")
        .fails_with("letters, digits and hyphens");
    cluster
        .try_apply_zone("name = '.'")
        .fails_with("a cluster of its own");
    cluster
        .try_run(&["zone", "show", &zone])
        .fails_with("no such object");
}

#[test]
fn a_bad_cluster_wide_policy_is_refused_with_the_key_and_the_reason() {
    let cluster = shared();
    let file = cluster
        .site
        .write("policy.toml", "roid_suffix = 'FAR-TOO-LONG'");
    cluster
        .try_run(&["policy", "apply", &file])
        .fails_with("roid_suffix: must be 1 to 8");
    assert_eq!(cluster.json(&["policy", "show"])["roid_suffix"], "EPPC");
}

#[test]
fn an_idn_table_is_read_from_a_file_beside_the_policy_however_it_was_saved() {
    let (cluster, zone) = (shared(), unique("idn"));
    let apply = |table: &[u8], rest: &str| {
        let path = cluster.site.write("de.txt", table);
        let file = path.rsplit('/').next().unwrap();
        cluster.try_apply_zone(&format!(
            "name = '{zone}'\n[idn.tables]\nsv = 'a-z å'\nde = {{ file = '{file}' }}\n{rest}"
        ))
    };
    let utf16 = "\u{feff}a-z # letters\r\nü\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    apply(&Vec::from_iter(utf16), "").text();
    let shown = cluster.json(&["zone", "show", &zone]);
    assert_eq!(shown["idn"]["tables"]["de"], "U+0061-U+007A U+00FC");
    let mut client = cluster.login("reg-a");
    client.create(Object::domain(format!("xn--bcher-kva.{zone}")));
    client
        .send(Object::domain(format!("xn--caf-dma.{zone}")).create())
        .expect(2306);

    apply(b"a-z\nGerman", "")
        .fails_with("idn.tables.de")
        .fails_with("de.txt: line 2");
    apply(b"a-z\n\xfc", "").fails_with("line 2 is not UTF-8");
    apply(b"a-z", "fr = { file = 'missing.txt' }").fails_with("cannot read");
    apply(b"a-z", "fr = { path = 'fr.txt' }").fails_with("idn.tables.fr: expected");
    apply(b"a-z", "[domains]\nmax_years = 'ten'").fails_with("domains.max_years: invalid type");
}
