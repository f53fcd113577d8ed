//! The domain mapping.

use eppcluster_registry::model::attributes::auth_info::{NewAuthInfo, Secret};
use eppcluster_registry::model::domain::{Create, DomainContact, HostsFilter, Op, Update};
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::status::{Note, Status};
use eppcluster_registry::types::time::Period;

use super::*;

pub const CREATE: &str = "<period unit='m'>24</period><ns><hostObj>NS1.elm.test</hostObj></ns>
    <registrant>holder</registrant><contact type='tech'>fixer</contact>
    <authInfo><pw> open\t sesame </pw></authInfo>";

pub const UPDATE: &str = "<add><status s='clientHold' lang='pt-BR'>em atraso</status>
    <contact type='admin'>boss</contact><ns><hostObj>ns2.elm.test</hostObj></ns></add>
    <rem><status s='clientRenewProhibited'/></rem>
    <chg><registrant>heir</registrant><authInfo><pw>open sesame</pw></authInfo></chg>";

pub fn frame(verb: &str, content: &str) -> String {
    object("domain", verb, &format!("<name>Oak.test</name>{content}"))
}

#[track_caller]
fn op(verb: &str, content: &str) -> Op {
    let Command::Domain(command) = accepted(&frame(verb, content)) else {
        panic!()
    };
    assert_eq!(command.name.as_str(), "oak.test");
    command.op
}

fn update(content: &str) -> Update {
    let Op::Update(update) = op("update", content) else {
        panic!()
    };
    *update
}

#[test]
fn a_create_gives_typed_values() {
    let create = Create {
        period: Some(Period::Months(24)),
        name_servers: vec!["ns1.elm.test".parse().unwrap()],
        registrant: "holder".parse().ok(),
        contacts: vec![DomainContact {
            role: Role::Tech,
            id: "fixer".parse().unwrap(),
        }],
        auth_info: Secret::new("open  sesame"),
        dnssec: Default::default(),
        launch: None,
    };
    assert_eq!(op("create", CREATE), Op::Create(Box::new(create)));
}

#[test]
fn an_empty_period_registrant_or_password_on_create_is_not_given() {
    for period in ["<period/>", "<period unit='y'/>"] {
        let content = format!("{period}<ns/><registrant/><authInfo><pw/></authInfo>");
        assert_eq!(op("create", &content), Op::Create(Box::default()));
    }
}

#[test]
fn each_fault_of_a_create_has_its_own_refusal() {
    let hosts = "<hostObj>a.test</hostObj>".repeat(100) + "</ns>";
    for (reason, from, to) in [
        (Reason::Missing, "Oak.test", " "),
        (Reason::BadValue, "Oak.test", "-oak.test"),
        (Reason::OutOfRange, "Oak.test", &"a".repeat(256)),
        (Reason::OutOfRange, ">24<", ">0<"),
        (Reason::OutOfRange, ">24<", ">100<"),
        (Reason::OutOfRange, ">24<", ">-1<"),
        (Reason::OutOfRange, "24", &"9".repeat(50)),
        (Reason::BadValue, ">24<", ">1.5<"),
        (Reason::BadValue, "'m'", "'d'"),
        (Reason::Missing, " unit='m'", ""),
        (Reason::Missing, " type='tech'", ""),
        (Reason::BadValue, "'tech'", "'owner'"),
        (Reason::OutOfRange, "holder", "ho"),
        (Reason::HostAttributes, "hostObj", "hostAttr"),
        (Reason::TooMany, "</ns>", &hosts),
        (Reason::AuthInfoForm, "pw>", "ext>"),
        (Reason::Unexpected, "pw>", "sesame>"),
        (Reason::Unexpected, "<pw> open\t sesame </pw>", "sesame"),
        (Reason::Unexpected, "<pw> open\t sesame </pw>", "<null/>"),
        (Reason::Missing, "<pw> open\t sesame </pw>", ""),
        (Reason::BadValue, "<pw>", "<pw roid='sesame'>"),
    ] {
        refused(reason, &frame("create", CREATE).replace(from, to));
    }
    refused(Reason::Missing, &frame("create", ""));
}

#[test]
fn an_update_takes_its_children_in_any_order() {
    let update = update(UPDATE);
    assert_eq!(update.name_servers.add[0].as_str(), "ns2.elm.test");
    assert_eq!(update.contacts.add[0].role, Role::Admin);
    let note = Note {
        text: "em atraso".into(),
        lang: Some("pt-BR".into()),
    };
    assert_eq!(update.statuses.add[0].note, Some(note));
    assert_eq!(
        update.statuses.remove,
        [Status::ClientRenewProhibited.into()]
    );
    assert_eq!(update.registrant, Some("heir".parse().ok()));
    assert_eq!(
        update.auth_info,
        Some(NewAuthInfo::Given(Secret::new("open sesame")))
    );
}

#[test]
fn empty_add_rem_and_chg_change_nothing() {
    assert_eq!(update("<add/><rem/><chg/>"), Update::default());
}

#[test]
fn null_or_emptiness_in_chg_removes() {
    for unset in ["<null/>", "<pw/>"] {
        let update = update(&format!(
            "<chg><registrant/><authInfo>{unset}</authInfo></chg>"
        ));
        assert_eq!(
            (update.registrant, update.auth_info),
            (Some(None), Some(NewAuthInfo::Given(Secret::default())))
        );
    }
}

#[test]
fn each_fault_of_an_update_has_its_own_refusal() {
    let statuses = "<status s='ok'/>".repeat(11) + "</rem>";
    for (reason, from, to) in [
        (Reason::BadValue, "clientHold", "linked"),
        (Reason::Missing, "clientHold", ""),
        (Reason::BadValue, "pt-BR", "pt_BR"),
        (Reason::OutOfRange, "em atraso", &"é".repeat(256)),
        (Reason::Unexpected, "</rem>", &statuses),
        (Reason::Unexpected, "</rem>", "</rem><rem/>"),
        (Reason::Unexpected, "</pw>", "</pw><null/>"),
    ] {
        refused(reason, &frame("update", UPDATE).replace(from, to));
    }
}

#[test]
fn an_info_carries_its_filter_and_a_contacts_credential() {
    let content = "<name hosts='sub'>a.test</name><authInfo><pw roid='C9-X'>sesame</pw></authInfo>";
    let Command::Domain(command) = accepted(&object("domain", "info", content)) else {
        panic!()
    };
    let Op::Info { hosts, credential } = command.op else {
        panic!()
    };
    assert_eq!(hosts, HostsFilter::Subordinate);
    assert_eq!(credential.unwrap().roid.unwrap().as_str(), "C9-X");
    refused(
        Reason::BadValue,
        &object("domain", "info", &content.replace("sub", "some")),
    );
}

#[test]
fn a_renewal_takes_a_date_with_or_without_an_offset() {
    for (zone, offset) in [("", 0), ("Z", 0), ("+14:00", 50_400), ("-03:30", -12_600)] {
        let content = format!("<curExpDate>2032-02-29{zone}</curExpDate>");
        let Op::Renew {
            current_expiry: day,
            ..
        } = op("renew", &content)
        else {
            panic!()
        };
        assert_eq!(
            (day.date, day.offset_seconds),
            (jiff::civil::date(2032, 2, 29), offset)
        );
    }
}

#[test]
fn a_renewal_is_refused_without_a_real_date() {
    refused(Reason::Missing, &frame("renew", ""));
    for date in [
        "2031-02-29",
        "20310203",
        "2031-02-03T00:00:00Z",
        "2031-02-03+14:01",
        "2031-02-0é",
    ] {
        refused(
            Reason::BadValue,
            &frame("renew", &format!("<curExpDate>{date}</curExpDate>")),
        );
    }
}

#[test]
fn a_transfer_has_a_period_only_if_it_is_a_request_and_not_zero() {
    for (name, count, expected) in [
        ("request", 2, Some(Period::Years(2))),
        ("request", 0, None),
        ("approve", 500, None),
    ] {
        let content = format!("<period unit='y'>{count}</period>{AUTH_INFO}");
        let Op::Transfer { period, .. } = op(&format!("transfer op='{name}'"), &content) else {
            panic!()
        };
        assert_eq!(period, expected);
    }
    refused(Reason::Missing, &frame("transfer", ""));
    refused(Reason::BadValue, &frame("transfer op='steal'", ""));
}
