//! The extensions of commands.

use eppcluster_registry::catalog::registrar::PASSWORD_PLACEHOLDER;
use eppcluster_registry::model::domain::{Op, RestoreReport};

use super::{domain, *};

pub const DNSSEC: &str = "<update xmlns='urn:ietf:params:xml:ns:secDNS-1.1' urgent='1'>
    <rem><dsData><keyTag>7</keyTag><alg>13</alg><digestType>2</digestType>
    <digest>0aFf</digest></dsData></rem>
    <add><keyData><flags>257</flags><protocol>3</protocol><alg>15</alg>
    <pubKey>AQID\n  BA==</pubKey></keyData></add>
    <chg><maxSigLife>600</maxSigLife></chg></update>";

pub const REPORT: &str = "<update xmlns='urn:ietf:params:xml:ns:rgp-1.0'><restore op='report'>
    <report><preData> Was <b x='1'>A &amp; B</b><authInfo><pw>sesame</pw></authInfo><i/>. </preData>
    <postData>A &amp; B</postData><delTime>2031-04-03T22:00:00.0Z</delTime>
    <resTime>2031-04-05T00:00:00+02:00</resTime><resReason lang='en'>A slip</resReason>
    <statement>Not for us</statement><statement>True</statement></report></restore></update>";

fn extended(frame: &str, extension: &str) -> String {
    frame.replace(
        "<clTRID>",
        &format!("<extension>{extension}</extension><clTRID>"),
    )
}

pub fn update(extension: &str) -> String {
    extended(&domain::frame("update", "<chg/>"), extension)
}

pub fn long_login() -> String {
    let login = login::sample().replace("old-sesame", PASSWORD_PLACEHOLDER);
    extended(
        &login.replace("new-sesame", PASSWORD_PLACEHOLDER),
        "<loginSec xmlns='urn:ietf:params:xml:ns:epp:loginSec-1.0'>
        <userAgent><app>Oak 1</app><os>Elm 2</os></userAgent>
        <pw> the  old\nsesame </pw><newPW>a long new sesame phrase</newPW></loginSec>",
    )
}

fn op(frame: &str) -> Op {
    match accepted(frame) {
        Command::Domain(command) => command.op,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_dnssec_update_is_decoded() {
    let Op::Update(update) = op(&update(DNSSEC)) else {
        panic!()
    };
    let change = update.dnssec.unwrap();
    assert_eq!(
        (change.urgent, change.max_signature_life),
        (true, Some(600))
    );
    assert_eq!(change.ds.remove[0].digest, [0x0a, 0xff]);
    assert_eq!(change.keys.add[0].public_key, [1, 2, 3, 4]);
}

#[test]
fn empty_dnssec_sections_change_nothing() {
    let empty = "<update xmlns='urn:ietf:params:xml:ns:secDNS-1.1'><rem/><add/><chg/></update>";
    assert_eq!(op(&update(empty)), Op::Update(Box::default()));
}

#[test]
fn each_fault_of_dnssec_syntax_has_its_own_refusal() {
    for (reason, from, to) in [
        (Reason::BadValue, "0aFf", "0aF"),
        (Reason::BadValue, "0aFf", "+aFf"),
        (Reason::Missing, "0aFf", ""),
        (Reason::OutOfRange, "0aFf", &"00".repeat(129)),
        (Reason::BadValue, "BA==", "BA="),
        (Reason::OutOfRange, "AQID", &"AQID".repeat(1024)),
        (Reason::OutOfRange, ">7<", ">65536<"),
        (Reason::OutOfRange, ">13<", ">256<"),
        (Reason::OutOfRange, ">600<", ">0<"),
        (Reason::OutOfRange, ">600<", ">2147483648<"),
        (Reason::Missing, "<flags>257</flags>", ""),
        (Reason::BadValue, "'1'", "'yes'"),
        (Reason::Unexpected, "<rem>", "<rem><all>1</all>"),
        (Reason::Unexpected, "<add>", "<add><dsData/>"),
        (Reason::UnknownExtension, "update", "create"),
        (Reason::UnknownExtension, "1.1", "1.0"),
    ] {
        refused(reason, &update(&DNSSEC.replace(from, to)));
    }
    refused(Reason::Unexpected, &update(&DNSSEC.repeat(2)));
}

#[test]
fn a_restore_report_keeps_its_markup_but_no_password() {
    let report = RestoreReport {
        data_before: "Was <b x='1'>A &amp; B</b><authInfo></authInfo><i/>.".into(),
        data_after: "A & B".into(),
        deleted: "2031-04-03T22:00:00Z".parse().unwrap(),
        restored: "2031-04-04T22:00:00Z".parse().unwrap(),
        reason: "A slip".into(),
        statements: vec!["Not for us".into(), "True".into()],
        other: None,
    };
    assert_eq!(op(&update(REPORT)), Op::Restore(Some(Box::new(report))));
}

#[test]
fn each_fault_of_a_restore_has_its_own_refusal() {
    accepted(&update(&REPORT.replace("A slip", &"é".repeat(8192))));
    for (reason, from, to) in [
        (Reason::OutOfRange, "A slip", "é".repeat(8193).as_str()),
        (Reason::Unexpected, "'report'", "'request'"),
        (Reason::BadValue, "'report'", "'undo'"),
        (Reason::Missing, "report>", "account>"),
        (Reason::Missing, "statement>", "oath>"),
        (Reason::Unexpected, "</report>", "<statement/></report>"),
        (Reason::BadValue, "T22:00:00.0Z", ""),
    ] {
        refused(reason, &update(&REPORT.replace(from, to)));
    }
}

#[test]
fn a_restore_beside_any_other_change_is_refused() {
    for frame in [
        update(&format!("{REPORT}{DNSSEC}")),
        update(&format!("{DNSSEC}{REPORT}")),
        extended(&domain::frame("update", domain::UPDATE), REPORT),
    ] {
        refused(Reason::RestoreWithChanges, &frame);
    }
}

#[test]
fn an_extension_on_a_command_that_it_does_not_extend_is_unimplemented() {
    let change_data = "<changeData xmlns='urn:ietf:params:xml:ns:changePoll-1.0'/>";
    for frame in [
        extended(&host::frame("update", host::UPDATE), DNSSEC),
        extended(&domain::frame("delete", ""), REPORT),
        extended(&command("<logout/>"), REPORT),
        update(change_data),
    ] {
        assert_has(
            &refused(Reason::UnknownExtension, &frame),
            "not for this command",
        );
    }
}

#[test]
fn login_security_replaces_both_passwords() {
    let Ok(Request::Login(login)) = parse(long_login().as_bytes()).request else {
        panic!()
    };
    assert_eq!(login.password.expose(), "the old sesame");
    assert_eq!(
        login.new_password.unwrap().unwrap().expose(),
        "a long new sesame phrase"
    );
    assert_eq!(login.user_agent.unwrap(), "Oak 1; Elm 2");
}

#[test]
fn each_fault_of_login_security_is_refused_without_the_password() {
    for (reason, from, to) in [
        (Reason::Missing, "<pw> the  old\nsesame </pw>", ""),
        (
            Reason::Missing,
            "<newPW>a long new sesame phrase</newPW>",
            "",
        ),
        (Reason::Unexpected, "<pw>[LOGIN-SECURITY]", "<pw>sesame"),
        (Reason::Unexpected, "<newPW>[LOGIN-SECURITY]</newPW>", ""),
        (Reason::Unexpected, "a long", "<sesame/>"),
        (Reason::OutOfRange, "the  old", &SECRET.repeat(22)),
    ] {
        refused(reason, &long_login().replace(from, to));
    }
}
