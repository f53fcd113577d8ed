//! The contact mapping.

use eppcluster_registry::model::attributes::details::{Details, Disclosed, Form};
use eppcluster_registry::model::contact::{Op, Update};

use super::*;

pub const CREATE: &str = "
    <postalInfo type='int'><name>Asa  Lund</name><org>Ash &amp; Elm</org>
      <addr><street>1 Quay</street><street/><city>Malmo</city><sp>Skane</sp><pc>211  19</pc>
      <cc>se</cc></addr></postalInfo>
    <postalInfo type='loc'><name>Åsa Lund</name><org/>
      <addr><city>Malmö</city><sp/><pc/><cc>SE</cc></addr></postalInfo>
    <voice x='12'>+46.405550100</voice><fax x=''/><email>asa@oak.test</email>
    <authInfo><pw>open sesame</pw></authInfo>
    <disclose flag='false'><email/><addr type='loc'/><name type='int'/></disclose>";

pub fn frame(verb: &str, content: &str) -> String {
    object("contact", verb, &format!("<id>asa-1</id>{content}"))
}

fn op(verb: &str, content: &str) -> Op {
    let Command::Contact(command) = accepted(&frame(verb, content)) else {
        panic!()
    };
    command.op
}

pub fn details(content: &str) -> Details {
    let Op::Create { details, .. } = op("create", content) else {
        panic!()
    };
    *details
}

fn update(content: &str) -> Update {
    let Op::Update(update) = op("update", content) else {
        panic!()
    };
    *update
}

#[test]
fn a_create_gives_typed_values_and_drops_empty_ones() {
    let details = details(CREATE);
    let (int, loc) = (&details.postal[&Form::Int], &details.postal[&Form::Loc]);
    assert_eq!(int.name, "Asa  Lund");
    assert_eq!(int.address.street, ["1 Quay"]);
    assert_eq!(int.address.postal_code.as_deref(), Some("211 19"));
    assert_eq!(
        [&loc.org, &loc.address.state, &loc.address.postal_code],
        [&None; 3]
    );
    assert_eq!(details.voice.unwrap().extension.unwrap(), "12");
    assert_eq!(details.fax, None);
    let disclose = details.disclose.unwrap();
    let items = [
        Disclosed::Name(Form::Int),
        Disclosed::Address(Form::Loc),
        Disclosed::Email,
    ];
    assert_eq!((disclose.allow, disclose.items), (false, items.into()));
}

#[test]
fn lengths_count_characters() {
    details(&CREATE.replace("Malmö", &"ö".repeat(255)));
}

#[test]
fn an_empty_disclose_on_create_is_none() {
    let (before, _) = CREATE.split_once("<disclose").unwrap();
    assert_eq!(
        details(&format!("{before}<disclose flag='1'/>")).disclose,
        None
    );
}

#[test]
fn each_fault_of_a_create_has_its_own_refusal() {
    for (reason, from, to) in [
        (Reason::BadValue, "Malmo", "Malmö"),
        (Reason::BadValue, "211  19", "211½"),
        (
            Reason::BadValue,
            "<postalInfo type='int'",
            "<postalInfo type='loc'",
        ),
        (
            Reason::Missing,
            "<postalInfo type='int'",
            "<postalInfo type=''",
        ),
        (Reason::Missing, "Malmo", ""),
        (Reason::OutOfRange, "Malmö", &"ö".repeat(256)),
        (Reason::OutOfRange, "211  19", &"1".repeat(17)),
        (Reason::OutOfRange, ">se<", ">swe<"),
        (Reason::BadValue, ">se<", ">zz<"),
        (
            Reason::Unexpected,
            "<street/>",
            "<street/><street/><street/>",
        ),
        (Reason::Unexpected, "postalInfo", "postal"),
        (Reason::BadValue, "+46.405550100", "040-5550100"),
        (Reason::Missing, "+46.405550100", ""),
        (Reason::OutOfRange, "'12'", &format!("'{}'", "1".repeat(65))),
        (Reason::Missing, "<email>asa@oak.test</email>", ""),
        (Reason::BadValue, "asa@oak.test", "asa"),
        (Reason::Missing, AUTH_INFO, ""),
        (Reason::BadValue, "'false'", "'no'"),
        (Reason::Missing, "<addr type='loc'/>", "<addr/>"),
    ] {
        refused(reason, &frame("create", CREATE).replace(from, to));
    }
}

#[test]
fn empty_add_rem_chg_and_postal_info_change_nothing() {
    assert_eq!(update("<add/><rem/><chg/>"), Update::default());
    assert_eq!(
        update("<chg><postalInfo type='int'/></chg>"),
        Update::default()
    );
}

#[test]
fn an_empty_org_phone_or_disclose_in_chg_removes_it() {
    let update =
        update("<chg><postalInfo type='loc'><org/></postalInfo><voice/><disclose flag='0'/></chg>");
    assert_eq!(update.postal[&Form::Loc].org, Some(None));
    assert_eq!((update.voice, update.fax), (Some(None), None));
    assert_eq!(update.disclose, Some(None));
}

#[test]
fn an_empty_password_is_still_a_credential() {
    let transfer = op("transfer op='request'", "<authInfo><pw/></authInfo>");
    let Op::Transfer { credential, .. } = transfer else {
        panic!()
    };
    assert!(credential.unwrap().password.is_empty());
}
