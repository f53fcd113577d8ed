//! Internationalized names (IDNA2008), and the tables that a zone can keep them to.

use crate::harness::extensions::Extensible;
use crate::harness::*;

const BUECHER: &str = "xn--bcher-kva";
const CAFE: &str = "xn--caf-dma";
const GREEK: &str = "xn--hxarsa0b";
/// `üα`.
const MIXED: &str = "xn--tda00l";
/// `i❤u`, which only IDNA2003 allows.
const HEART: &str = "xn--iu-ony";

fn named(label: &str, zone: &str) -> Object {
    Object::domain(format!("{label}.{zone}"))
}

/// `<check>` and `<create>` must agree.
#[track_caller]
fn expect_refused(client: &mut Client, domain: &Object, code: u16, words: &str) {
    assert_eq!(client.send(domain.check()).available(), [false]);
    client.send(domain.create()).refused(code, words);
}

#[test]
fn a_zone_that_allows_mixed_scripts_takes_any_valid_label() {
    let cluster = shared();
    let (mut a, zone) = (
        cluster.login("reg-a"),
        cluster.add_zone("idn.mixed_scripts = true"),
    );
    for label in [BUECHER, GREEK, MIXED] {
        a.create(named(&label.to_uppercase(), &zone));
        let domain = named(label, &zone);
        assert_eq!(a.info(&domain).text("infData/name"), domain.name);
    }
}

#[test]
fn a_zone_without_tables_refuses_a_label_that_mixes_scripts_and_keeps_those_that_it_has() {
    let cluster = shared();
    let (mut a, zone) = (
        cluster.login("reg-a"),
        cluster.add_zone("idn.mixed_scripts = true"),
    );
    let old = a.create(named(MIXED, &zone));
    cluster.apply_zone(&format!("name = '{zone}'"));
    // "bank", with a Cyrillic a.
    for zone in [&zone, "example"] {
        expect_refused(&mut a, &named("xn--bnk-6cd", zone), 2306, "mixes scripts");
    }
    for label in ["web東京のタワー", "lg한국", "банк-24"] {
        a.create(named(&idna::domain_to_ascii(label).unwrap(), &zone));
    }
    let asking = format!(
        "<check xmlns='{}'><command name='create'/></check>",
        extensions::FEE
    );
    let quote = crate::change::session_of(&cluster, cluster.registrar("reg-a"))
        .send(named("xn--bnk-6cd", &zone).check().carrying(asking));
    assert!(
        quote.xml.contains("it mixes scripts</fee:reason>"),
        "{quote:?}"
    );
    let expiry = a.info(&old).text("exDate");
    a.send(old.renew(&expiry)).expect(1000);
}

#[test]
fn a_label_that_is_no_a_label_gets_2005() {
    let mut a = shared().login("reg-a");
    for (label, words) in [
        (HEART, "U+2764"),
        ("xn--99999999999", "Punycode"),
        ("ab--cd", "A-label"),
        ("bücher", "not well formed"),
    ] {
        expect_refused(&mut a, &named(label, "example"), 2005, words);
    }
}

#[test]
fn a_label_must_keep_within_one_of_the_zones_tables() {
    let cluster = shared();
    let zone = cluster.add_zone("[idn.tables]\nde = 'a-z ä ö ü'\nel = 'U+03AC-U+03CE'");
    let mut a = cluster.login("reg-a");
    for label in [BUECHER, GREEK, "ascii-4"] {
        a.create(named(label, &zone));
    }
    for label in [CAFE, MIXED] {
        expect_refused(&mut a, &named(label, &zone), 2306, "no one of its tables");
    }
}

#[test]
fn a_zone_that_stops_taking_idns_keeps_those_that_it_has() {
    let cluster = shared();
    let (mut a, zone) = (cluster.login("reg-a"), cluster.add_zone(""));
    let old = a.create(named(BUECHER, &zone));
    cluster.apply_zone(&format!("name = '{zone}'\n[idn]\nallowed = false"));
    expect_refused(&mut a, &named(CAFE, &zone), 2306, "it takes none");
    let expiry = a.info(&old).text("exDate");
    a.send(old.renew(&expiry)).expect(1000);
}
