//! The contact syntax of 2002 (draft-ietf-provreg-epp-contact-04).

use crate::harness::part::*;
use crate::harness::*;

fn untyped(name: &str) -> Part {
    let address = "<addr><city>Tromso</city><cc>NO</cc></addr>";
    raw(
        "postalInfo",
        format!("<postalInfo><name>{name}</name>{address}</postalInfo>"),
    )
}

fn bare_password(password: &str) -> Part {
    element_with("authInfo", ("type", "pw"), password)
}

#[test]
fn untyped_postal_info_is_int_if_it_is_first_and_ascii_and_else_loc() {
    let mut a = shared().login("reg-a");
    for (parts, forms) in [
        (vec![untyped("Asa")], &["int"][..]),
        (vec![untyped("Åsa")], &["loc"]),
        (vec![untyped("Asa"), untyped("Aasa")], &["int", "loc"]),
        (
            vec![untyped("Åsa"), postal("int", "Asa", "Oslo")],
            &["int", "loc"],
        ),
    ] {
        let person = Object::new_contact();
        a.send(
            parts
                .into_iter()
                .fold(person.create().without("postalInfo"), Command::and),
        )
        .expect(1000);
        assert_eq!(a.info(&person).attributes("postalInfo", "type"), forms);
    }
}

#[test]
fn an_untyped_update_picks_its_form_in_the_same_way() {
    let mut a = shared().login("reg-a");
    let person = a.create(Object::new_contact());
    for name in ["Asa", "Åsa"] {
        a.send(person.update().changing(untyped(name))).expect(1000);
    }
    assert_eq!(a.info(&person).all("postalInfo/name"), ["Asa", "Åsa"]);
}

#[test]
fn what_neither_syntax_allows_is_refused() {
    let mut a = shared().login("reg-a");
    let create = || Object::new_contact().create();
    a.send(create().with(postal("", "Asa", "Oslo")))
        .refused(2003, "type needs a value");
    a.send(create().with(untyped("Åsa")).and(untyped("Asa")))
        .refused(2005, "must be ASCII");
    for (command, code) in [
        (
            create().with(element_with("authInfo", ("type", "ext"), "Hidden-words")),
            2102,
        ),
        (
            create().with(element_with("authInfo", ("type", ""), "Hidden-words")),
            2003,
        ),
        (
            create().with(raw(
                "authInfo",
                "<authInfo type='pw'><pw>Hidden-words</pw></authInfo>",
            )),
            2001,
        ),
        (
            Object::new_domain()
                .create()
                .with(bare_password("Hidden-words")),
            2001,
        ),
    ] {
        assert!(!a.send(command).expect(code).xml.contains("Hidden"));
    }
}

#[test]
fn a_password_in_either_syntax_matches_in_the_other() {
    let cluster = shared();
    let (mut a, mut b, person) = (
        cluster.login_fresh(),
        cluster.login_fresh(),
        Object::new_contact(),
    );
    a.send(person.create().with(bare_password("First-words")))
        .expect(1000);
    b.send(person.info().with(auth_info("First-words")))
        .expect(1000);
    a.send(person.update().changing(bare_password("Second-words")))
        .expect(1000);
    b.send(
        person
            .transfer("request")
            .with(bare_password("First-words")),
    )
    .expect(2202);
    b.send(
        person
            .transfer("request")
            .with(bare_password("Second-words")),
    )
    .expect(1001);
}

#[test]
fn only_a_registrar_set_to_the_draft_is_answered_in_it() {
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_policy("recoverable_auth_info = true");
    let (mut a, person) = (cluster.login("reg-a"), Object::new_contact());
    let disclose = raw("disclose", "<disclose flag='0'><email/></disclose>");
    a.send(
        person
            .create()
            .with(postal("loc", "Åsa", "Tromsø"))
            .and(postal("int", "Asa", "Tromso"))
            .with(disclose),
    )
    .expect(1000);
    cluster.run(&["registrar", "set", "reg-a", "--contact-dialect", "draft"]);

    let info = a.info(&person);
    assert_eq!(info.all("postalInfo/name"), ["Asa", "Åsa"]);
    assert!(info.attributes("postalInfo", "type").is_empty() && !info.has("disclose"));
    assert_eq!(info.attribute("authInfo", "type"), "pw");
    assert_eq!(info.text("authInfo"), AUTH_INFO);
    let domain = a.create(Object::new_domain());
    assert_eq!(a.info(&domain).text("authInfo/pw"), AUTH_INFO);

    let info = cluster
        .login("reg-b")
        .send(person.info().with(bare_password(AUTH_INFO)));
    assert_eq!(info.attributes("postalInfo", "type"), ["int", "loc"]);
}
