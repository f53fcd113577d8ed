//! Links from domains to hosts and contacts, which may each be on another shard.

use crate::harness::part::*;
use crate::harness::*;

/// Enough names that they fall on many of the twelve shards.
fn many_domains(client: &mut Client, link: &Part) -> Vec<Object> {
    let domains = Vec::from_iter((0..24).map(|_| Object::new_domain()));
    for domain in &domains {
        client.send(domain.create().with(link.clone())).expect(1000);
    }
    domains
}

#[test]
fn a_host_or_contact_is_linked_until_the_last_domain_lets_go() {
    let mut a = shared().login("reg-a");
    let (host, person) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    for (target, link) in [(&host, ns([&host])), (&person, contact("admin", &person))] {
        for (at, domain) in many_domains(&mut a, &link).iter().enumerate() {
            assert_eq!(a.info(target).statuses(), ["linked", "ok"]);
            a.send(target.delete())
                .refused(2305, "a domain uses this object");
            let release = match at % 2 {
                0 => domain.delete(),
                _ => domain.update().removing(link.clone()),
            };
            a.send(release).expect(1000);
        }
        assert_eq!(a.info(target).statuses(), ["ok"]);
        a.send(target.delete()).expect(1000);
        let late = Object::new_domain().create().with(link);
        a.send(late).refused(2303, "must be created first");
    }
}

#[test]
fn a_contact_in_two_roles_stays_linked_until_it_has_neither() {
    let (mut a, domain) = (shared().login("reg-a"), Object::new_domain());
    let person = a.create(Object::new_contact());
    a.send(
        domain
            .create()
            .with(registrant(&person))
            .with(contact("tech", &person)),
    )
    .expect(1000);
    a.send(domain.update().removing(contact("tech", &person)))
        .expect(1000);
    a.send(person.delete()).expect(2305);
    a.send(domain.update().changing(element("registrant", "")))
        .expect(1000);
    a.send(person.delete()).expect(1000);
}

#[test]
fn a_create_with_one_missing_target_links_none_of_the_others() {
    let (mut a, domain) = (shared().login("reg-a"), Object::new_domain());
    let (host, missing) = (a.create(Object::new_host()), Object::new_host());
    let reply = a
        .send(domain.create().with(ns([&host, &missing])))
        .expect(2303);
    assert_eq!(reply.text("value/hostObj"), missing.name);
    a.send(domain.info()).expect(2303);
    a.send(host.delete()).expect(1000);
}

#[test]
fn anyone_links_a_host_but_only_its_sponsor_a_contact() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let (host, person) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    let domain = Object::new_domain();
    b.send(domain.create().with(registrant(&person)))
        .refused(2201, "sponsors this contact");
    b.send(domain.create().with(ns([&host]))).expect(1000);
    b.send(domain.update().adding(contact("tech", &person)))
        .refused(2201, "sponsors this contact");
    a.send(host.delete()).expect(2305);
}

#[test]
fn a_rename_shows_in_every_domain_and_frees_the_old_name() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let parent = a.create(Object::new_domain());
    let (old, new) = (a.create(parent.subordinate("ns")), Object::new_host());
    let domains = many_domains(&mut b, &ns([&old]));
    a.send(old.update().changing(name(&new))).expect(1000);

    a.send(old.create()).expect(1000);
    assert_eq!(a.info(&old).statuses(), ["ok"]);
    for domain in &domains {
        assert_eq!(b.info(domain).text("hostObj"), new.name);
        b.send(domain.update().removing(ns([&old])))
            .refused(2306, "not present");
        b.send(domain.update().removing(ns([&new]))).expect(1000);
    }
    a.send(new.delete()).expect(1000);
}

#[test]
fn an_external_host_cannot_be_renamed_while_another_registrars_domain_uses_it() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let (first, second, domain) = (
        a.create(Object::new_host()),
        Object::new_host(),
        Object::new_domain(),
    );
    a.send(domain.create().with(ns([&first]))).expect(1000);
    a.send(first.update().changing(name(&second))).expect(1000);

    b.send(domain.request_transfer()).expect(1001);
    a.send(domain.transfer("approve")).expect(1000);
    let back = second.update().changing(name(&first));
    a.send(back.clone())
        .refused(2305, "other registrars' domains");
    b.send(domain.update().removing(ns([&second]))).expect(1000);
    a.send(back).expect(1000);
}

#[test]
fn the_right_to_link_a_contact_follows_its_transfer_on_every_shard() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let person = a.create(Object::new_contact());
    let domains = many_domains(&mut a, &registrant(&person));
    b.send(person.request_transfer()).expect(1001);
    a.send(person.transfer("approve")).expect(1000);
    for domain in &domains {
        a.send(domain.update().adding(contact("tech", &person)))
            .expect(2201);
    }
    many_domains(&mut b, &registrant(&person));
    b.send(person.delete()).expect(2305);
}
