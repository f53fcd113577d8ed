//! Whether a zone requires, allows or forbids contacts.

use crate::harness::part::*;
use crate::harness::*;

#[test]
fn required_contacts_cannot_be_left_out_or_removed_but_can_be_replaced() {
    let cluster = shared();
    let zone = cluster.add_zone("[domains]\ncontacts = 'required'\nrequired_roles = ['tech']");
    let mut a = cluster.login("reg-a");
    let [old, new] = [(); 2].map(|()| a.create(Object::new_contact()));
    let domain = Object::new_domain_in(&zone);
    let create = domain
        .create()
        .with(registrant(&old))
        .with(contact("tech", &old));
    for part in ["registrant", "contact"] {
        let reply = a
            .send(create.clone().without(part))
            .refused(2003, "requires this contact");
        assert!(reply.has(&format!("value/{part}")));
    }
    a.send(create).expect(1000);

    a.send(domain.update().changing(element("registrant", "")))
        .refused(2003, "requires this contact");
    let removal = domain.update().removing(contact("tech", &old));
    a.send(removal.clone())
        .refused(2003, "requires this contact");
    a.send(removal.adding(contact("tech", &new))).expect(1000);
}

#[test]
fn optional_contacts_come_and_go() {
    let mut a = shared().login("reg-a");
    let (domain, person) = (
        a.create(Object::new_domain()),
        a.create(Object::new_contact()),
    );
    a.send(domain.update().changing(registrant(&person)))
        .expect(1000);
    a.send(domain.update().changing(element("registrant", "")))
        .expect(1000);
    assert!(!a.info(&domain).has("registrant"));
}

#[test]
fn a_zone_that_forbids_contacts_takes_no_new_ones_and_lets_old_ones_go() {
    let cluster = shared();
    let (mut a, zone) = (cluster.login("reg-a"), cluster.add_zone(""));
    let (old, person) = (
        Object::new_domain_in(&zone),
        a.create(Object::new_contact()),
    );
    a.send(
        old.create()
            .with(registrant(&person))
            .with(contact("admin", &person)),
    )
    .expect(1000);
    cluster.apply_zone(&format!(
        "name = '{zone}'\n[domains]\ncontacts = 'forbidden'"
    ));

    for part in [registrant(&person), contact("tech", &person)] {
        a.send(Object::new_domain_in(&zone).create().with(part))
            .refused(2306, "keeps no contacts");
    }
    a.send(old.update().adding(contact("tech", &person)))
        .refused(2306, "keeps no contacts");
    a.send(old.update().removing(contact("admin", &person)))
        .expect(1000);
}

#[test]
fn a_thin_registry_has_domains_and_hosts_and_no_contact_service() {
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_policy("leave_out = ['contact']");
    cluster.apply_zone("name = 'example'\n[domains]\ncontacts = 'forbidden'");
    let mut a = cluster.login("reg-a");
    assert!(!a.greeting.xml.contains("contact-1.0"));

    let (host, person) = (a.create(Object::new_host()), Object::new_contact());
    a.send(person.create())
        .refused(2307, "no such object service");
    let create = Object::new_domain().create().with(ns([&host]));
    a.send(create.clone().with(registrant(&person)))
        .refused(2306, "keeps no contacts");
    a.send(create).expect(1000);

    let registrar = cluster.registrar("reg-b");
    let login = Login {
        objects: vec!["contact"],
        ..registrar.login()
    };
    cluster.connect(0, registrar).send(login).expect(2307);
}
