//! Authorization information (RFC 5731 section 2.6, RFC 9154).

use crate::harness::part::*;
use crate::harness::*;

fn one_of_each() -> [Object; 2] {
    [Object::new_domain(), Object::new_contact()]
}

#[test]
fn only_the_sponsor_learns_that_a_password_is_set_and_nobody_what_it_is() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each().map(|object| a.create(object)) {
        assert_eq!(a.info(&object).text("authInfo/pw"), "");
        let other = b
            .send(object.info().with(auth_info(AUTH_INFO)))
            .expect(1000);
        assert!(!other.has("authInfo"));
    }
}

#[test]
fn a_wrong_password_gets_2202_even_from_the_sponsor_and_is_not_echoed() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each().map(|object| a.create(object)) {
        let guess = AUTH_INFO.to_uppercase();
        for client in [&mut a, &mut b] {
            let reply = client.send(object.info().with(auth_info(&guess)));
            assert!(!reply.refused(2202, "does not match").xml.contains(&guess));
        }
    }
}

#[test]
fn a_changed_password_ends_the_old_one() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each().map(|object| a.create(object)) {
        a.send(object.update().changing(auth_info("sixsix")))
            .expect(1000);
        b.send(object.info().with(auth_info(AUTH_INFO)))
            .expect(2202);
        b.send(object.info().with(auth_info("sixsix"))).expect(1000);
    }
}

#[test]
fn an_empty_password_sets_none_and_matches_nothing() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each() {
        a.send(object.create().with(auth_info(""))).expect(1000);
        assert!(!a.info(&object).has("authInfo"));
        b.send(object.request_transfer().with(auth_info("")))
            .expect(2202);

        a.send(object.update().changing(auth_info(AUTH_INFO)))
            .expect(1000);
        b.send(object.info().with(auth_info(""))).expect(2202);
        a.send(object.info().with(auth_info(""))).expect(1000);

        a.send(object.update().changing(auth_info(""))).expect(1000);
        b.send(object.request_transfer()).expect(2202);
    }
}

#[test]
fn null_unsets_a_domains_password() {
    let mut a = shared().login("reg-a");
    let domain = a.create(Object::new_domain());
    let null = raw("authInfo", "<authInfo><null/></authInfo>");
    a.send(domain.update().changing(null)).expect(1000);
    assert!(!a.info(&domain).has("authInfo"));
}

#[test]
fn a_password_that_is_short_missing_or_of_another_form_is_refused() {
    let mut a = shared().login("reg-a");
    for object in one_of_each() {
        let short = a.send(object.create().with(auth_info("Zq7-x")));
        assert!(!short.refused(2306, "6 to 255").xml.contains("Zq7"));
        a.send(object.create().without("authInfo"))
            .refused(2003, "needs authInfo");
        let ext = raw(
            "authInfo",
            "<authInfo><ext><key xmlns='urn:test:key'/></ext></authInfo>",
        );
        a.send(object.create().with(ext))
            .refused(2102, "must be a password");
        a.send(object.info()).expect(2303);
    }
}

#[test]
fn a_password_that_breaks_the_xml_is_not_echoed() {
    let mut a = shared().login("reg-a");
    let create = Object::new_domain().create().xml();
    for unescaped in ["ab<Hidden", "ab&Hidden;", "ab<Hidden/>"] {
        let reply = a.send(create.replace(AUTH_INFO, unescaped)).expect(2001);
        assert!(!reply.xml.contains("Hidden"), "{reply:?}");
    }
}

/// A contact of `sponsor`, and the authInfo that names it by its ROID.
fn contact_with_password(sponsor: &mut Client) -> (Object, Part) {
    let person = Object::new_contact();
    sponsor
        .send(person.create().with(auth_info("Contact-pw")))
        .expect(1000);
    let roid = sponsor.info(&person).text("roid");
    let xml = format!("<authInfo><pw roid='{roid}'>Contact-pw</pw></authInfo>");
    (person, raw("authInfo", xml))
}

#[test]
fn a_contacts_password_with_its_roid_opens_only_its_own_domains() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let (person, proof) = contact_with_password(&mut a);
    let (own, unrelated) = (Object::new_domain(), a.create(Object::new_domain()));
    a.send(own.create().with(registrant(&person))).expect(1000);

    b.send(unrelated.info().with(proof.clone())).expect(2202);
    b.send(own.info().with(auth_info("Contact-pw")))
        .expect(2202);
    let info = b.send(own.info().with(proof.clone())).expect(1000);
    assert_eq!(info.text("registrant"), person.name);
    b.send(own.request_transfer().with(proof)).expect(1001);
}

#[test]
fn the_losing_registrar_cannot_reach_a_domain_through_a_contact_that_it_kept() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let ((person, proof), domain) = (contact_with_password(&mut a), Object::new_domain());
    a.send(domain.create().with(registrant(&person)))
        .expect(1000);
    b.send(domain.request_transfer()).expect(1001);
    a.send(domain.transfer("approve")).expect(1000);

    a.send(domain.info().with(proof.clone())).expect(2202);
    a.send(domain.request_transfer().with(proof)).expect(2202);
}
