//! What real clients need to be sent, and the liberties that they take.

use crate::harness::part::*;
use crate::harness::*;

#[test]
fn replies_have_the_form_that_clients_match_on() {
    let mut a = shared().login("reg-a");
    for object in [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ] {
        let (object, note) = (
            a.create(object),
            "<status lang='nb' s='clientDeleteProhibited'>Vent</status>",
        );
        a.send(object.update().adding(raw("status", note)))
            .expect(1000);
        let (info, prefix) = (a.info(&object), object.kind);
        for literal in [
            r#"<epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><response>"#.to_owned(),
            format!("<{prefix}:infData "),
            format!(r#"<{prefix}:status s="clientDeleteProhibited" lang="nb">Vent<"#),
        ] {
            assert!(info.xml.contains(&literal), "{literal} is not in {info:?}");
        }
        assert_eq!(info.all("result").len(), 1);
        assert!(info.text("crDate").ends_with('Z') && info.text("upDate").ends_with('Z'));
        assert!(!info.has("extension"));
    }
}

#[test]
fn a_replys_header_and_body_come_in_one_tls_record() {
    let mut a = shared().login("reg-a");
    a.write(&framed(hello()));
    let mut header = [0; 5];
    wait_until("a record begins", || {
        a.stream.sock.peek(&mut header).unwrap() == 5
    });
    let record = usize::from(u16::from_be_bytes([header[3], header[4]]));
    assert!(record > 4 + a.read().xml.len());
}

#[test]
fn the_client_transaction_id_comes_back_in_refusals_too() {
    let mut a = shared().login("reg-a");
    let domain = Object::new_domain();
    for (request, code) in [
        (domain.check().xml(), 1000),
        (domain.info().xml(), 2303),
        (command("<archive/>"), 2000),
        (command("<check>"), 2001),
    ] {
        assert_eq!(a.send(request).expect(code).text("clTRID"), "test-trid");
    }
}

#[test]
fn a_client_transaction_id_may_be_absent_or_empty() {
    let mut a = shared().login("reg-a");
    for instead in ["", "<clTRID/>"] {
        let check = Object::new_domain().check().xml();
        let reply = a.send(check.replace("<clTRID>test-trid</clTRID>", instead));
        assert!(!reply.expect(1000).has("clTRID"));
    }
}

#[test]
fn any_spelling_of_the_same_xml_is_accepted() {
    let mut a = shared().login("reg-a");
    let label = unique("spelt");
    let frame = format!(
        "<?xml version='1.0'?>\r\n<!-- before -->\n\
         <e:epp xmlns:e='urn:ietf:params:xml:ns:epp-1.0' xmlns:host='urn:ietf:params:xml:ns:domain-1.0'
                xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'
                xsi:schemaLocation='urn:ietf:params:xml:ns:epp-1.0 epp-1.0.xsd'>
           <e:command><e:create><host:create xsi:schemaLocation='a b'>
             <host:name>\n\t<![CDATA[{label}]]>&#46;ex<!-- within -->&#x61;mple </host:name>
             <host:period unit=' y '> 2 </host:period>
             <host:authInfo><host:pw>salt&amp;pepper</host:pw></host:authInfo>
           </host:create></e:create></e:command>
         </e:epp>\r\n"
    );
    let domain = Object::domain(format!("{label}.example"));
    assert_eq!(a.send(frame).expect(1000).text("name"), domain.name);
    a.send(domain.info().with(auth_info("salt&pepper")))
        .expect(1000);
}

#[test]
fn utf8_with_a_mark_and_utf16_of_either_order_are_accepted() {
    let mut a = shared().login("reg-a");
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let person = Object::new_contact();
        let create = person.create().with(postal("loc", "Åse 𠮷田", "Tromsø"));
        a.write(&framed(encode(&format!("\u{feff}{}\n", create.xml()))));
        a.read().expect(1000);
        assert_eq!(a.info(&person).text("postalInfo/name"), "Åse 𠮷田");
    }
}

#[test]
fn extensions_that_were_not_offered_are_ignored_at_login() {
    let cluster = shared();
    let registrar = cluster.registrar("reg-a");
    let login = Login {
        extensions: vec!["urn:test:never-offered"],
        ..registrar.login()
    };
    cluster.connect(0, registrar).send(login).expect(1000);
}

#[test]
fn empty_add_rem_and_chg_are_accepted_beside_a_real_change() {
    let mut a = shared().login("reg-a");
    for object in [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ] {
        let (object, nothing) = (a.create(object), || raw("none", ""));
        let empty = object
            .update()
            .adding(nothing())
            .removing(nothing())
            .changing(nothing());
        a.send(empty.clone()).refused(2003, "changes nothing");
        a.send(empty.adding(status("clientDeleteProhibited")))
            .expect(1000);
        assert!(
            a.info(&object)
                .statuses()
                .contains(&"clientDeleteProhibited".into())
        );
    }
}

#[test]
fn empty_address_lines_are_taken_as_not_given() {
    let (mut a, person) = (shared().login("reg-a"), Object::new_contact());
    let form =
        "<name>Ola</name><org/><addr><street/><city>Bergen</city><sp/><pc/><cc>NO</cc></addr>";
    a.send(
        person
            .create()
            .with(postal_with("int", form))
            .with(element("voice", "")),
    )
    .expect(1000);
    let info = a.info(&person);
    for absent in ["org", "street", "sp", "pc", "voice"] {
        assert!(!info.has(absent), "{info:?}");
    }
}

#[test]
fn the_children_of_a_domains_add_come_in_any_order() {
    let mut a = shared().login("reg-a");
    let [domain, host, person] = [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ]
    .map(|o| a.create(o));
    let backwards = format!(
        "<status s='clientHold'/><contact type='tech'>{person}</contact>\
         <ns><hostObj>{host}</hostObj></ns>"
    );
    a.send(domain.update().adding(raw("all", &backwards)))
        .expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.statuses(), ["clientHold"]);
    assert_eq!(
        [info.text("contact"), info.text("hostObj")],
        [person.name, host.name]
    );
    a.send(domain.update().removing(raw("all", &backwards)))
        .expect(1000);
    assert_eq!(a.info(&domain).statuses(), ["inactive"]);
}

#[test]
fn an_empty_period_or_registrant_and_a_transfer_period_of_zero_are_not_given() {
    let cluster = shared();
    let (mut a, mut b, domain) = (
        cluster.login("reg-a"),
        cluster.login("reg-b"),
        Object::new_domain(),
    );
    let create = domain
        .create()
        .with(element("period", ""))
        .with(element("registrant", ""));
    let created = a.send(create).expect(1000);
    assert_eq!(created.years_between("crDate", "exDate"), 1);
    assert!(!a.info(&domain).has("registrant"));
    let requested = b
        .send(domain.request_transfer().with(years(0)))
        .expect(1001);
    assert_eq!(requested.year("exDate"), created.year("exDate") + 1);
}
