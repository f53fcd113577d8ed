//! The claims period, in the sandbox's zone for it.

use super::*;

fn domain(label: &str) -> Object {
    Object::domain(format!("{label}.claims.test"))
}

fn draft_notice() -> String {
    let fields = [
        ("noticeID", "+AbC"),
        ("generatedDate", "2031-04-03T10:00:00Z"),
        ("acceptedDate", "2031-04-03T11:00:00Z"),
        ("source", "192.0.2.1"),
    ];
    wrap(
        "notice",
        fields.map(|(name, text)| leaf(name, text)).concat(),
    )
}

#[test]
fn a_check_gives_keys_in_the_dialect_that_asked() {
    let (cluster, mut a, _) = sandbox();
    cluster.import(&[("dnl", DNL), ("claims2", "rowan\nlarch")]);
    let names = domain("BIRCH")
        .check()
        .and(name(&domain("rowan")))
        .and(name(&domain("larch")));
    for (start, phase, place, exists) in [
        ("check", "claims", "extension", ["1", "1", "0"]),
        (
            "check type='claims'",
            "claims:claims2",
            "extension",
            ["1", "1", "0"],
        ),
        ("check type='trademark'", "", "extension", ["1", "1", "0"]),
        ("check", "claims1", "resData", ["1", "1", "0"]),
        ("check", "claims2", "resData", ["1", "1", "0"]),
    ] {
        let reply = a
            .send(names.carrying(launch(start, phase, "")))
            .expect(1000);
        assert_eq!(
            reply.attributes(&format!("{place}/chkData/cd/name"), "exists"),
            exists,
            "{phase}"
        );
        assert_eq!(reply.all("claimKey").last().unwrap(), "2031/b/Key2");
        assert_eq!(
            reply.all("phase").concat(),
            phase.split(':').next().unwrap()
        );
    }
    a.send(names.carrying(launch("check", "sunrise", "")))
        .expect(2306);

    cluster.run(&["registrar", "set", "reg-b", "--launch-dialect", "draft"]);
    let reply = cluster
        .login("reg-b")
        .send(names.carrying(launch("check", "claims", "")));
    assert_eq!(reply.text("resData/chkData/phase"), "claims1");
}

#[test]
fn claims2_spares_a_label_that_has_not_opted_in_only_once_claims_has_ended() {
    let (cluster, mut a, _) = sandbox();
    cluster.import(&[("dnl", DNL), ("claims2", "rowan")]);
    let zone = cluster.add_zone(
        "launch.phases = [{ phase = 'claims', until = '2031-04-04' }, { phase = 'claims2' }]",
    );
    let [birch, rowan] = ["birch", "rowan"].map(|label| Object::domain(format!("{label}.{zone}")));
    let check = birch
        .check()
        .and(name(&rowan))
        .carrying(launch("check", "claims2", ""));
    for phase in ["claims2", "claims:claims2"] {
        a.send(create(&birch, phase, ""))
            .refused(2003, "claims notice is required");
    }
    assert_eq!(a.send(&check).attributes("cd/name", "exists"), ["1", "1"]);

    cluster.run(&["clock", "advance", "1d"]);
    assert_eq!(a.send(&check).attributes("cd/name", "exists"), ["0", "1"]);
    a.send(create(&birch, "claims2", "")).expect(1000);
    a.send(create(&rowan, "claims2", "")).expect(2003);
}

#[test]
fn a_name_on_the_list_needs_a_notice_that_is_its_own_and_fresh() {
    let (cluster, mut a, _) = sandbox();
    cluster.import(&[("dnl", DNL)]);
    let birch = domain("birch");
    a.send(birch.create())
        .refused(2003, "claims notice is required");
    for (notice, words) in [
        (good_notice("rowan"), "checksum"),
        (
            good_notice("birch").replace("2032-01-01", "2032-01-02"),
            "checksum",
        ),
        (
            notice("birch", "2031-04-03T11:59:00Z", "2031-04-03T11:00:00Z"),
            "expired",
        ),
        (
            notice("birch", "2032-01-01T00:00:00Z", "2030-04-02T00:00:00Z"),
            "within 365d",
        ),
        (
            notice("birch", "2032-01-01T00:00:00Z", "2031-04-04T00:00:00Z"),
            "in the future",
        ),
    ] {
        a.send(create(&birch, "claims", &notice))
            .refused(2306, words);
    }
    a.send(create(&birch, "claims", &good_notice("birch")))
        .expect(1000);
    a.create(domain("larch"));
}

#[test]
fn the_drafts_notice_is_taken_only_where_policy_allows_and_cannot_spoil_the_report() {
    let (cluster, mut a, _) = sandbox();
    cluster.import(&[("dnl", DNL)]);
    let strict = cluster.add_zone("[[launch.phases]]\nphase = 'claims'");
    a.send(create(
        &Object::domain(format!("birch.{strict}")),
        "claims1",
        &draft_notice(),
    ))
    .refused(2306, "needs notAfter");
    a.send(create(&domain("birch"), "claims1", &draft_notice()))
        .expect(1000);

    let folder = cluster.site.folder.join("reports");
    let lordn = ["tmch", "lordn", "--dir", folder.to_str().unwrap()];
    cluster
        .try_run(&[&lordn[..], &["--until", "2031-04-04"]].concat())
        .fails_with("five minutes past");
    assert!(
        cluster
            .try_run(&lordn)
            .stderr
            .contains("birch.claims.test is left out")
    );
    let report = std::fs::read_to_string(folder.join("test-claims.csv")).unwrap();
    assert_eq!(report.lines().count(), 2);
}
