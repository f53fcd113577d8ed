//! The cases about contacts. Their tables of values are in [`rows`](super::rows).

use super::*;

#[test]
fn epp_06_a_contact_check_tells_taken_free_and_invalid_ids() {
    check_answers(
        Object::new_contact,
        &["ab", &"x".repeat(17)].map(Object::contact),
    );
}

#[test]
fn epp_07_a_contact_is_stored_only_if_its_values_are_valid() {
    let (mut a, person) = (login("reg-a"), Object::new_contact());
    let create = creation(&mut a, &person).with(element_with("voice", ("x", "12"), "+47.77600000"));
    for (part, code) in [
        (element("id", "ab"), 2004),
        (postal("other", "Mira", "Oslo"), 2005),
        (postal("int", "", "Oslo"), 2003),
        (
            postal_with(
                "int",
                "<name>M</name><addr><city>O</city><cc>QQ</cc></addr>",
            ),
            2005,
        ),
        (element("email", "mira"), 2005),
        (element("voice", "77600000"), 2005),
    ] {
        a.send(create.clone().with(part)).expect(code);
    }
    a.send(create).expect(1000);
    let info = a.info(&person);
    assert_eq!(
        ["name", "city", "cc", "voice", "email"].map(|path| info.text(path)),
        [
            "Mira Holt",
            "Tromso",
            "NO",
            "+47.77600000",
            "mira@mail.test"
        ]
    );
    assert_eq!(info.attribute("voice", "x"), "12");
}

#[test]
fn epp_08_another_registrar_neither_reads_nor_updates_a_contact() {
    let (person, mut b) = (
        make(&mut login("reg-a"), Object::new_contact()),
        login("reg-b"),
    );
    b.send(person.info()).expect(2201);
    b.send(person.update().changing(element("email", "b@mail.test")))
        .expect(2201);
}

#[test]
fn epp_09_a_contact_update_is_stored_only_if_its_values_are_valid() {
    let mut a = login("reg-a");
    let person = make(&mut a, Object::new_contact());
    let update = person
        .update()
        .adding(status("clientDeleteProhibited"))
        .changing(postal("loc", "Åsa", "Tromsø"));
    a.send(update.clone().changing(element("fax", "12")))
        .expect(2005);
    a.send(update.clone().adding(status("linked"))).expect(2306);
    a.send(update.changing(element("fax", "+47.12")))
        .expect(1000);
    let info = a.info(&person);
    assert_eq!(info.statuses(), ["clientDeleteProhibited"]);
    assert_eq!(info.all("city"), ["Tromso", "Tromsø"]);
    assert_eq!(info.text("fax"), "+47.12");
}

#[test]
fn epp_10_a_deleted_contact_is_gone() {
    let mut a = login("reg-a");
    let person = make(&mut a, Object::new_contact());
    a.send(person.delete()).expect(1000);
    a.send(person.info()).expect(2303);
}
