//! Responses, their envelope and what they quote.

use eppcluster_registry::catalog::registrar::PasswordHash;
use eppcluster_registry::model::attributes::auth_info::Shown;
use eppcluster_registry::model::attributes::transfer::{Transfer, TransferData, TransferStatus};
use eppcluster_registry::model::contact::ContactInfo;
use eppcluster_registry::model::domain::{DomainContact, DomainInfo};
use eppcluster_registry::model::host::HostInfo;
use eppcluster_registry::model::object::{ObjectInfo, Provenance};
use eppcluster_registry::model::poll::{Message, Notice};
use eppcluster_registry::model::reply::{Availability, Obstacle, Reply};
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::id::{Kind, MessageId, ObjectName, Roid};
use eppcluster_registry::types::refusal::{Culprit, Namespace};
use eppcluster_registry::types::status::{Note, Status, StatusEntry};
use eppcluster_registry::types::time::Moment;

use super::*;
use crate::envelope::greeting::greeting;
use crate::xml;

const NOW: Moment = Moment(1_900_000_000_000);

fn typed<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

fn provenance(kind: Kind) -> Provenance {
    Provenance {
        roid: Roid::new(kind, 5, "TEST"),
        sponsor: typed("acme"),
        creator: typed("bolt"),
        created: NOW,
        updater: Some(typed("acme")),
        updated: Some(NOW),
        transferred: Some(NOW),
    }
}

fn transfer(object: ObjectName, expires: Option<Moment>) -> TransferData {
    let transfer = Transfer {
        status: TransferStatus::Pending,
        gaining: typed("bolt"),
        requested: NOW,
        losing: typed("acme"),
        action_date: NOW,
        years: 1,
        expires,
    };
    TransferData { object, transfer }
}

/// The names of the elements in `<resData>`, in order, once `parts` are found in the response.
#[track_caller]
fn outline(reply: Reply, parts: &[&str]) -> String {
    let text = rendered(&Ok(reply));
    parts.iter().for_each(|part| assert_has(&text, part));
    let document = Document::read(&text).unwrap();
    let data = document.root().find(namespace::EPP, "resData");
    let elements = data.into_iter().flat_map(|data| data.subtree().skip(1));
    elements.map(|e| e.name()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_greeting_offers_the_services_under_a_name_that_fits() {
    let text = body(&greeting(&"é".repeat(70), NOW, &Default::default()));
    assert_has(&text, &format!("<svID>{}</svID>", "é".repeat(64)));
    assert_has(&text, "<svDate>2030-03-17T17:46:40.000Z</svDate>");
    assert_has(&text, "secure-authinfo-transfer-1.0</extURI>");
    assert_has(
        &body(&greeting("a", NOW, &Default::default())),
        "<svID>a  </svID>",
    );
}

#[test]
fn a_reply_without_data_has_only_its_result() {
    let done = rendered(&Ok(Reply::Done));
    assert_has(
        &done,
        "</result><trID><clTRID>tx-1</clTRID><svTRID>n1-7</svTRID></trID>",
    );
    assert_eq!(
        rendered(&Ok(Reply::Password(PasswordHash(SECRET.into())))),
        done
    );
    assert_eq!(rendered(&Ok(Reply::Reserved(3))), done);
    assert_eq!(outline(Reply::LoggedOut, &[r#"code="1500""#]), "");
    assert_eq!(outline(Reply::NoMessages, &[r#"code="1300""#]), "");
}

#[test]
fn a_check_gives_a_reason_for_what_is_unavailable() {
    let answers = [("free", None), ("a<b", Some(Obstacle::InUse))];
    let answers = answers.map(|(id, obstacle)| Availability {
        asked: typed(id),
        obstacle,
    });
    let parts = [r#"<contact:id avail="1">free<"#, r#"avail="0">a&lt;b<"#];
    let outline = outline(Reply::Checked(Kind::Contact, answers.into()), &parts);
    assert_eq!(outline, "chkData cd id cd id reason");
}

#[test]
fn creation_and_renewal_give_their_dates() {
    let created = |object, expires| {
        outline(
            Reply::Created {
                object,
                created: NOW,
                expires,
            },
            &[],
        )
    };
    assert_eq!(
        created(ObjectName::Domain(typed("oak.test")), Some(NOW)),
        "creData name crDate exDate"
    );
    assert_eq!(
        created(ObjectName::Host(typed("a.oak.test")), None),
        "creData name crDate"
    );
    assert_eq!(
        created(ObjectName::Contact(typed("asa-1")), None),
        "creData id crDate"
    );
    let renewed = Reply::Renewed {
        name: typed("oak.test"),
        expires: NOW,
    };
    assert_eq!(outline(renewed, &[]), "renData name exDate");
}

#[test]
fn a_domain_is_shown_in_the_schemas_order() {
    let note = Some(Note {
        text: "sen".into(),
        lang: Some("sv".into()),
    });
    let info = DomainInfo {
        name: typed("oak.test"),
        provenance: provenance(Kind::Domain),
        statuses: vec![StatusEntry {
            status: Status::ClientHold,
            note,
        }],
        registrant: Some(typed("asa-1")),
        contacts: vec![DomainContact {
            role: Role::Tech,
            id: typed("asa-1"),
        }],
        name_servers: vec![typed("a.elm.test")],
        subordinates: vec![typed("a.oak.test")],
        expires: Some(NOW),
        auth_info: Shown::IsSet,
        grace: Vec::new(),
        dnssec: Default::default(),
    };
    let parts = [
        r#"<domain:status s="clientHold" lang="sv">sen<"#,
        "<domain:authInfo><domain:pw/></domain:authInfo>",
    ];
    assert_eq!(
        outline(Reply::Info(ObjectInfo::Domain(Box::new(info))), &parts),
        "infData name roid status registrant contact ns hostObj host \
         clID crID crDate upID upDate exDate trDate authInfo pw"
    );
}

#[test]
fn a_host_is_shown_in_the_schemas_order() {
    let info = HostInfo {
        name: typed("a.oak.test"),
        provenance: provenance(Kind::Host),
        statuses: vec![Status::Ok.into()],
        addresses: vec![typed("192.0.2.9"), typed("2001:db8::9")],
    };
    assert_eq!(
        outline(
            Reply::Info(ObjectInfo::Host(Box::new(info))),
            &[r#"<host:addr ip="v6">2001:db8::9<"#]
        ),
        "infData name roid status addr addr clID crID crDate upID upDate trDate"
    );
}

#[test]
fn a_contact_is_shown_in_the_schemas_order() {
    let info = ContactInfo {
        id: typed("asa-1"),
        provenance: provenance(Kind::Contact),
        statuses: vec![Status::Ok.into()],
        details: contact::details(contact::CREATE),
        auth_info: Shown::IsSet,
    };
    assert_eq!(
        outline(
            Reply::Info(ObjectInfo::Contact(Box::new(info))),
            &[r#"flag="0""#, r#"x="12""#, "Ash &amp; Elm"]
        ),
        "infData id roid status postalInfo name org addr street city sp pc cc \
         postalInfo name addr city cc voice email clID crID crDate upID upDate trDate \
         authInfo pw disclose name addr email"
    );
}

#[test]
fn every_transfer_reply_and_message_has_its_data() {
    let domain = transfer(ObjectName::Domain(typed("oak.test")), Some(NOW));
    let contact = transfer(ObjectName::Contact(typed("asa-1")), None);
    let full = "trnData name trStatus reID reDate acID acDate exDate";
    assert_eq!(
        outline(
            Reply::Pending(Box::new(Reply::Transfer(domain.clone()))),
            &[r#"code="1001""#]
        ),
        full
    );
    assert_eq!(
        outline(Reply::Transfer(contact), &[]),
        "trnData id trStatus reID reDate acID acDate"
    );
    let message = Message {
        id: MessageId(8),
        queued: NOW,
        notice: Notice::Transfer(domain),
    };
    let parts = [r#"<msgQ count="2" id="8"><qDate>"#];
    assert_eq!(outline(Reply::Message { count: 2, message }, &parts), full);
}

#[test]
fn the_last_acknowledgement_still_shows_the_queue() {
    let reply = Reply::Acknowledged {
        count: 0,
        id: MessageId(8),
    };
    outline(reply, &[r#"<msgQ count="0" id="8"/>"#]);
}

#[test]
fn a_refusal_quotes_its_culprit_cut_short() {
    let culprit = Culprit::of(Kind::Host, "addr", "é".repeat(300)).with("ip", "\"");
    let text = rendered(&Err(Reason::BadValue.at(culprit).because("why")));
    assert_has(
        &text,
        &format!(r#" ip="&quot;">{}</host:addr></value>"#, "é".repeat(255)),
    );
    assert_has(&text, "<reason>the value is not well formed: why</reason>");
}

#[test]
fn a_password_in_a_culprit_is_not_quoted() {
    let culprit = Culprit::of(Kind::Domain, "pw", SECRET).with("roid", SECRET);
    assert!(!rendered(&Err(Reason::BadValue.at(culprit))).contains(SECRET));
}

#[test]
fn no_culprit_or_an_unwritable_one_is_undef() {
    let other = |uri: &str, name| {
        Reason::Unexpected.at(Culprit::new(Namespace::Other(uri.into()), name, ""))
    };
    for refusal in [
        Reason::NotLoggedIn.into(),
        other("", "a b"),
        other("not a uri", "a"),
        other(xml::XML_URI, "a"),
    ] {
        assert_has(&rendered(&Err(refusal)), "<value><undef/></value>");
    }
}
