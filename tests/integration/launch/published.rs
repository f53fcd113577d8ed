//! ICANN's pilot marks and lists, and its cases minimumRPMs-01 to -03.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::*;

fn read(path: &str) -> String {
    std::fs::read_to_string(test_data().join("tmch").join(path)).unwrap()
}

/// At the instant for which the verdicts were given.
fn pilot() -> (Cluster, Client) {
    let cluster = Cluster::of(1).now("2023-01-01T00:00:00Z").patient().start();
    cluster.import(&[
        ("ca", &read("ca/icann-tmch-pilot.crt")),
        ("crl", &read("ca/icann-tmch-pilot.crl")),
        ("smdrl", &read("lists/idn_smdrl.csv")),
        ("dnl", &read("lists/testDNL.csv")),
    ]);
    let client = cluster.login_naming(cluster.registrar("reg-a"), &[LAUNCH]);
    (cluster, client)
}

/// Encoded, and inline.
fn forms(file: &str) -> [String; 2] {
    let text = read(&format!("smd/{file}"));
    let base64 = text
        .split("ENCODED SMD-----")
        .nth(1)
        .unwrap()
        .trim_end_matches("-----END ");
    let xml = String::from_utf8(
        BASE64_STANDARD
            .decode(base64.replace(['\r', '\n'], ""))
            .unwrap(),
    )
    .unwrap();
    [
        format!("<encodedSignedMark xmlns='{SMD}'>{base64}</encodedSignedMark>"),
        xml.split_once("?>").unwrap().1.to_owned(),
    ]
}

#[test]
#[ignore = "needs the Clearinghouse's pilot data in EPPCLUSTER_TEST_DATA"]
fn every_pilot_mark_gets_its_verdict_inline_and_encoded() {
    let (cluster, mut a) = pilot();
    let table = read("README.md");
    let rows = table
        .lines()
        .map(|line| Vec::from_iter(line.split('|').map(|cell| cell.trim().trim_matches('`'))));
    let rows =
        Vec::from_iter(rows.filter(|row| row.get(1).is_some_and(|file| file.ends_with(".smd"))));
    assert_eq!(
        rows.len(),
        std::fs::read_dir(test_data().join("tmch/smd"))
            .unwrap()
            .count()
    );
    for row in rows {
        let label = row[6]
            .split(' ')
            .next_back()
            .unwrap()
            .replace("(none)", "nothing");
        let domain = Object::domain(format!("{label}.sunrise.test"));
        for form in forms(row[1]) {
            let reply = a.send(create(&domain, "sunrise", &form));
            match row[2] {
                "valid" if label == "nothing" => reply.refused(2306, "no label"),
                "valid" => {
                    let id = reply.expect(1001).text("applicationID");
                    a.send(about(
                        domain.info(),
                        "info includeMark='true'",
                        "sunrise",
                        &id,
                    ))
                    .expect(1000)
                }
                "smd-revoked" => reply.refused(2306, &format!("{} is revoked", row[3])),
                "tmv-revoked" => reply.refused(2306, "certificate is revoked"),
                "bad-signature" => reply.refused(2306, "signature is wrong"),
                verdict => panic!("{verdict}"),
            };
        }
    }
    cluster
        .try_import(&[("crl", &read("ca/icann-tmch-pilot-old.crl"))])
        .fails_with("not signed by the CA");
    cluster.import(&[
        ("ca", &read("ca/icann-tmch.crt")),
        ("dnl", &read("lists/dnl-latest.csv")),
        ("smdrl", &read("lists/smdrl-latest.csv")),
    ]);
    let [mark, _] = forms("Court-Agent-English-Active.smd");
    a.send(create(
        &Object::domain("testvalidate.sunrise.test"),
        "sunrise",
        &mark,
    ))
    .refused(2306, "not from the Clearinghouse's CA");
}

#[test]
#[ignore = "needs the Clearinghouse's pilot data in EPPCLUSTER_TEST_DATA"]
fn minimum_rpms_01_a_claims_check_has_the_key_of_each_listed_label_and_of_no_other() {
    let (_cluster, mut a) = pilot();
    let mut key = |label: &str| {
        let check = Object::domain(format!("{label}.claims.test")).check();
        a.send(check.carrying(launch("check type='claims'", "claims", "")))
            .expect(1000)
            .all("claimKey")
    };
    let list = read("lists/testDNL.csv");
    let rows = Vec::from_iter(
        list.lines()
            .skip(2)
            .map(|line| Vec::from_iter(line.split(','))),
    );
    assert!(rows.len() > 5);
    for row in rows {
        assert_eq!(key(row[0]), [row[1]]);
    }
    assert!(key("unlisted").is_empty());
}

#[test]
#[ignore = "needs the Clearinghouse's pilot data in EPPCLUSTER_TEST_DATA"]
fn minimum_rpms_02_both_kinds_of_sunrise_take_only_a_good_mark_for_the_name() {
    let (cluster, mut a) = pilot();
    let start_date = cluster.add_zone("[[launch.phases]]\nphase = 'sunrise'");
    let (host, holder) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    for (zone, code) in [(start_date.as_str(), 1000), ("sunrise.test", 1001)] {
        let domain = Object::domain(format!("test-validate.{zone}"));
        let with = |file| {
            domain
                .create()
                .with(ns([&host]))
                .with(registrant(&holder))
                .carrying(launch("create", "sunrise", &forms(file)[0]))
        };
        for bad in [
            "invalid.smd",
            "Court-Agent-English-Revoked.smd",
            "tmv-cert-revoked.smd",
            "Court-Holder-French-Active.smd",
        ] {
            a.send(with(bad)).expect(2306);
        }
        let ids = a
            .send(with("Court-Agent-English-Active.smd"))
            .expect(code)
            .all("applicationID");
        let id = String::from_iter(ids.iter().map(|id| leaf("applicationID", id)));
        let info = a
            .send(domain.info().carrying(launch("info", "sunrise", &id)))
            .expect(1000);
        assert_eq!(
            [info.text("hostObj"), info.text("registrant")],
            [&host.name[..], &holder.name]
        );
    }
}

#[test]
#[ignore = "needs the Clearinghouse's pilot data in EPPCLUSTER_TEST_DATA"]
fn minimum_rpms_03_a_claims_create_needs_a_right_live_and_recent_notice() {
    let (_cluster, mut a) = pilot();
    let (domain, holder) = (
        Object::domain("test-validate.claims.test"),
        a.create(Object::new_contact()),
    );
    let with = |label, not_after, accepted| {
        domain.create().with(registrant(&holder)).carrying(launch(
            "create",
            "claims",
            &notice(label, not_after, accepted),
        ))
    };
    let (tomorrow, yesterday) = ("2023-01-02T00:00:00Z", "2022-12-31T00:00:00Z");
    a.send(with("other", tomorrow, yesterday))
        .refused(2306, "checksum");
    a.send(with("test-validate", yesterday, yesterday))
        .refused(2306, "expired");
    a.send(with("test-validate", tomorrow, "2021-12-31T00:00:00Z"))
        .refused(2306, "within 365d");
    a.send(with("test-validate", tomorrow, yesterday))
        .expect(1000);
    assert_eq!(a.info(&domain).text("registrant"), holder.name);
}
