//! DNSSEC data (RFC 5910), in both interfaces.

use crate::harness::extensions::*;
use crate::harness::*;

/// The bytes 1 to 32, as an Ed25519 key.
const KEY: &str = "AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0eHyA=";

/// That key's tag and digests as `signed.example`'s, worked out with Python's hashlib from
/// RFC 4034 section 5.1.4 and appendix B.
const KEY_TAG: u16 = 1313;
const SHA_256: &str = "94CA806EED7A45C5B72826C7780FD5856502F8B8EB152DD0D34DC137EC45D801";
const SHA_384: &str = "129A27BECDD520A73B44B99D0EF7A719151FFE407EA063D17525144E7E93930268253A92C5A25613AB2D8BE67E3206F1";

fn session(cluster: &Cluster) -> Client {
    cluster.login_naming(cluster.registrar("reg-a"), &[SEC_DNS])
}

fn ds(key_tag: u16) -> String {
    ds_data(key_tag, 13, 2, SHA_256)
}

fn key() -> String {
    key_data(257, 3, 15, KEY)
}

#[track_caller]
fn signed(client: &mut Client, records: &str) -> Object {
    let domain = Object::new_domain();
    client
        .send(domain.create().carrying(dnssec_create(records)))
        .expect(1000);
    domain
}

fn change(domain: &Object, sections: &[(&str, &str)]) -> String {
    domain.update().carrying(dnssec_update(sections))
}

#[test]
fn ds_records_are_read_back_by_any_registrar() {
    let cluster = shared();
    let records = leaf("maxSigLife", 86400) + &ds_data(7, 13, 2, &SHA_256.to_lowercase()) + &ds(8);
    let domain = signed(&mut session(&cluster), &records);
    let info = cluster
        .login_naming(cluster.registrar("reg-b"), &[SEC_DNS])
        .info(&domain);
    assert_eq!(info.text("extension/infData/maxSigLife"), "86400");
    assert_eq!(info.all("dsData/keyTag"), ["7", "8"]);
    assert_eq!(info.all("dsData/digest"), [SHA_256; 2]);
    assert!(info.xml.contains("<secDNS:infData"));
}

#[test]
fn a_key_broken_into_lines_is_read_back_whole_and_removed_by_its_value() {
    let mut a = session(&shared());
    let domain = signed(&mut a, &key().replace("DQ4P", "\n  DQ4P"));
    assert_eq!(a.info(&domain).text("infData/keyData/pubKey"), KEY);
    a.send(change(&domain, &[("rem", &key())])).expect(1000);
    assert!(!a.info(&domain).has("extension"));
}

#[test]
fn a_ds_with_key_data_is_taken_only_if_it_is_that_keys_for_that_domain() {
    let mut a = session(&shared());
    let with_key = |ds: String| ds.replace("</dsData>", &(key() + "</dsData>"));
    let own =
        with_key(ds_data(KEY_TAG, 15, 2, SHA_256)) + &with_key(ds_data(KEY_TAG, 15, 4, SHA_384));
    let domain = Object::domain("signed.example");
    for (domain, records) in [
        (&Object::new_domain(), own.clone()),
        (&domain, with_key(ds_data(KEY_TAG + 1, 15, 2, SHA_256))),
        (&domain, with_key(ds_data(KEY_TAG, 13, 2, SHA_256))),
    ] {
        a.send(domain.create().carrying(dnssec_create(records)))
            .refused(2306, "not that of its keyData");
    }
    a.send(domain.create().carrying(dnssec_create(own)))
        .expect(1000);
    assert_eq!(a.info(&domain).all("dsData/keyData/pubKey"), [KEY; 2]);
}

#[test]
fn an_urgent_update_removes_then_adds_then_changes() {
    let mut a = session(&shared());
    let domain = signed(&mut a, &(ds(1) + &ds(2)));
    let (old, new, life) = (ds(1) + &ds(2), ds(2) + &ds(3), leaf("maxSigLife", 600));
    let update = change(&domain, &[("rem", &old), ("add", &new), ("chg", &life)]);
    a.send(update.replace("1.1'>", "1.1' urgent='true'>"))
        .expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.all("keyTag"), ["2", "3"]);
    assert_eq!(info.text("maxSigLife"), "600");
}

#[test]
fn a_domain_changes_interface_only_by_removing_all() {
    let mut a = session(&shared());
    let domain = signed(&mut a, &ds(1));
    a.send(change(&domain, &[("rem", &leaf("all", false))]))
        .expect(1000);
    a.send(change(&domain, &[("add", &key())]))
        .refused(2306, "remove all of the one");
    a.send(change(
        &domain,
        &[("rem", &leaf("all", true)), ("add", &key())],
    ))
    .expect(1000);
    let info = a.info(&domain);
    assert!(info.has("keyData") && !info.has("dsData"));
}

#[test]
fn a_zone_with_one_interface_refuses_the_other() {
    let cluster = shared();
    let mut a = session(&cluster);
    for (interface, own, other, hint) in [
        ("ds", ds(1), key(), "send dsData"),
        ("key", key(), ds(1), "send keyData"),
    ] {
        let zone = cluster.add_zone(&format!("[dnssec]\ninterface = '{interface}'"));
        let create = Object::new_domain_in(&zone).create();
        a.send(create.carrying(dnssec_create(other)))
            .refused(2306, hint);
        a.send(create.carrying(dnssec_create(own))).expect(1000);
    }
}

#[test]
fn each_bad_record_is_refused_in_a_create_and_in_an_update() {
    let mut a = session(&shared());
    let (unsigned, new) = (a.create(Object::new_domain()), Object::new_domain());
    for (records, code, words) in [
        (
            ds_data(1, 3, 2, SHA_256),
            2306,
            "only these DNSSEC algorithms",
        ),
        (ds_data(1, 13, 3, SHA_256), 2306, "{1, 2, 4}"),
        (ds_data(1, 13, 4, SHA_256), 2306, "has 48 bytes"),
        (ds_data(1, 13, 2, "XY"), 2005, "hexadecimal"),
        (ds_data(65536, 13, 2, SHA_256), 2004, "0 to 65535"),
        (ds_data("", 13, 2, SHA_256), 2003, "must not be empty"),
        (key_data(256, 3, 15, KEY), 2306, "flags 257"),
        (key_data(257, 2, 15, KEY), 2306, "always 3"),
        (
            key_data(257, 3, 3, KEY),
            2306,
            "only these DNSSEC algorithms",
        ),
        (
            key_data(257, 3, 13, KEY),
            2306,
            "not a key of this algorithm",
        ),
        (
            key_data(257, 3, 8, KEY),
            2306,
            "not a key of this algorithm",
        ),
        (key_data(257, 3, 15, "?"), 2005, "Base64"),
        (ds(1) + &key(), 2001, "only one of"),
        (ds(1) + &ds(1), 2306, "named twice"),
        ((0..9).map(ds).collect(), 2306, "at most 8"),
    ] {
        a.send(new.create().carrying(dnssec_create(&records)))
            .refused(code, words);
        a.send(change(&unsigned, &[("add", &records)]))
            .refused(code, words);
    }
    a.send(new.info()).expect(2303);
    assert!(!a.info(&unsigned).has("extension"));
}

#[test]
fn an_update_that_removes_what_is_absent_or_says_nothing_changes_nothing() {
    let mut a = session(&shared());
    let domain = signed(&mut a, &ds(1));
    a.send(change(&domain, &[("rem", &(ds(1) + &ds(2)))]))
        .refused(2306, "not present");
    a.send(change(&domain, &[("add", &ds(1))]))
        .refused(2306, "present already");
    a.send(change(&domain, &[("rem", ""), ("add", "")]))
        .refused(2003, "changes nothing");
    assert_eq!(a.info(&domain).all("keyTag"), ["1"]);
}

#[test]
fn an_urgent_update_is_refused_where_updates_are_reviewed() {
    let cluster = shared();
    let mut a = session(&cluster);
    let zone = cluster.add_zone("[domains]\nreview = ['update']");
    let update = change(&a.create(Object::new_domain_in(&zone)), &[("add", &ds(1))]);
    a.send(update.replace("1.1'>", "1.1' urgent='1'>"))
        .refused(2306, "none can be urgent");
    a.send(update).expect(1001);
}
