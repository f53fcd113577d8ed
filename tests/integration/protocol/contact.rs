//! Contacts (RFC 5733).

use crate::harness::part::*;
use crate::harness::*;

const FULL_FORM: &str = "<name>Mira Holt</name><org>Holt &amp; Daughters</org><addr>\
    <street>Quay 4</street><street>Third floor</street><city>Tromso</city>\
    <sp>Troms</sp><pc>9008</pc><cc>no</cc></addr>";

fn disclose(flag: &str, items: &str) -> Part {
    raw(
        "disclose",
        format!("<disclose flag='{flag}'>{items}</disclose>"),
    )
}

fn create_in_full(client: &mut Client) -> Object {
    let person = Object::new_contact();
    let create = person
        .create()
        .with(postal_with("int", FULL_FORM))
        .and(postal("loc", "Míra Holt", "Tromsø"))
        .with(element_with("voice", ("x", "12"), "+47.55501234"))
        .with(element("fax", "+47.55505678"))
        .with(disclose(
            "false",
            "<name type='loc'/><addr type='int'/><voice/><email/>",
        ));
    assert_eq!(
        client.send(create).expect(1000).text("creData/id"),
        person.name
    );
    person
}

#[test]
fn everything_given_at_create_is_read_back() {
    let mut a = shared().login("reg-a");
    let person = create_in_full(&mut a);
    let info = a.info(&person);
    assert_eq!(info.statuses(), ["ok"]);
    assert_eq!(info.attributes("postalInfo", "type"), ["int", "loc"]);
    assert_eq!(info.all("postalInfo/name"), ["Mira Holt", "Míra Holt"]);
    assert_eq!(info.text("org"), "Holt & Daughters");
    assert_eq!(info.all("street"), ["Quay 4", "Third floor"]);
    assert_eq!(info.all("city"), ["Tromso", "Tromsø"]);
    assert_eq!([info.text("sp"), info.text("pc")], ["Troms", "9008"]);
    assert_eq!(info.all("cc"), ["NO", "NO"]);
    assert_eq!(info.text("infData/voice"), "+47.55501234");
    assert_eq!(info.attribute("infData/voice", "x"), "12");
    assert_eq!(info.text("fax"), "+47.55505678");
    assert_eq!(info.text("infData/email"), "mira@mail.test");
    assert_eq!(info.attribute("disclose", "flag"), "0");
    assert_eq!(info.attribute("disclose/name", "type"), "loc");
    assert_eq!(info.attribute("disclose/addr", "type"), "int");
    assert!(info.has("disclose/voice") && info.has("disclose/email"));
}

#[test]
fn another_registrar_reads_a_contact_only_with_its_auth_info() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let person = create_in_full(&mut a);
    let refusal = b.send(person.info()).refused(2201, "needs its authInfo");
    assert!(!refusal.has("resData"));
    let info = b
        .send(person.info().with(auth_info(AUTH_INFO)))
        .expect(1000);
    assert_eq!(info.text("infData/email"), "mira@mail.test");
}

#[test]
fn an_update_changes_what_it_names_and_keeps_the_rest() {
    let mut a = shared().login("reg-a");
    let person = create_in_full(&mut a);
    let update = person
        .update()
        .changing(postal_with("int", "<name>Mira Berg</name>"))
        .changing(element("voice", "+47.55509999"))
        .changing(element("email", "berg@mail.test"))
        .changing(disclose("1", "<org type='int'/><fax/>"));
    a.send(update).expect(1000);
    let info = a.info(&person);
    assert_eq!(info.all("postalInfo/name"), ["Mira Berg", "Míra Holt"]);
    assert_eq!(info.text("postalInfo/org"), "Holt & Daughters");
    assert_eq!(info.all("street").len(), 2);
    assert_eq!(info.text("voice"), "+47.55509999");
    assert!(info.attributes("voice", "x").is_empty());
    assert_eq!(info.text("infData/fax"), "+47.55505678");
    assert_eq!(info.text("email"), "berg@mail.test");
    assert_eq!(info.attribute("disclose", "flag"), "1");
}

#[test]
fn empty_elements_remove_and_a_new_address_replaces_the_whole_of_the_old() {
    let mut a = shared().login("reg-a");
    let person = create_in_full(&mut a);
    let moved = postal_with("int", "<org/><addr><city>Visby</city><cc>SE</cc></addr>");
    a.send(person.update().changing(moved).changing(element("fax", "")))
        .expect(1000);
    let info = a.info(&person);
    assert_eq!(info.all("city"), ["Visby", "Tromsø"]);
    for gone in ["org", "street", "sp", "pc", "fax"] {
        assert!(!info.has(gone), "{info:?}");
    }
}

#[test]
fn an_incomplete_new_form_gets_2003_and_the_update_changes_nothing() {
    let mut a = shared().login("reg-a");
    let person = a.create(Object::new_contact());
    let before = a.info(&person).data();
    let update = person
        .update()
        .adding(status("clientDeleteProhibited"))
        .changing(postal("int", "Mira Berg", "Oslo"))
        .changing(auth_info("Another-pw"));
    a.send(
        update
            .clone()
            .changing(postal_with("loc", "<name>Míra</name>")),
    )
    .refused(2003, "needs a name and an address");
    assert_eq!(
        a.send(person.info().with(auth_info(AUTH_INFO))).data(),
        before
    );
    a.send(update.changing(postal("loc", "Míra", "Bodø")))
        .expect(1000);
    assert_eq!(a.info(&person).all("city"), ["Oslo", "Bodø"]);
}

#[test]
fn each_bad_detail_is_refused_with_its_element() {
    let (mut a, person) = (shared().login("reg-a"), Object::new_contact());
    for (part, code, culprit) in [
        (postal("int", "Míra", "Oslo"), 2005, "name"),
        (postal("int", "Mira", ""), 2003, "city"),
        (postal("loc", &"m".repeat(256), "Oslo"), 2004, "name"),
        (postal("both", "Mira", "Oslo"), 2005, "postalInfo"),
        (
            postal_with("int", &FULL_FORM.replace(">no<", ">QQ<")),
            2005,
            "cc",
        ),
        (element("voice", "555 01234"), 2005, "voice"),
        (element("email", "mira at home"), 2005, "email"),
        (element("id", "ab"), 2004, "id"),
        (disclose("maybe", "<voice/>"), 2005, "disclose"),
    ] {
        let reply = a.send(person.create().with(part)).expect(code);
        assert!(reply.has(&format!("extValue/value/{culprit}")), "{reply:?}");
    }
    a.send(person.create().and(postal("int", "Twin", "Oslo")))
        .refused(2005, "only once");
    a.send(person.create().without("email"))
        .refused(2003, "needs email");
    a.send(person.info()).expect(2303);
}

#[test]
fn ids_that_differ_in_case_are_different_contacts() {
    let mut a = shared().login("reg-a");
    let lower = a.create(Object::new_contact());
    let upper = Object::contact(lower.name.to_uppercase());
    assert_eq!(
        a.send(upper.check().and(name(&lower))).available(),
        [true, false]
    );
}
