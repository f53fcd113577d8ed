//! The five transfer operations, for domains and contacts (RFC 5730 section 2.9.3.4).

use crate::harness::part::*;
use crate::harness::*;

fn one_of_each() -> [Object; 2] {
    [Object::new_domain(), Object::new_contact()]
}

#[test]
fn a_request_is_pending_for_five_days_and_notifies_the_sponsor() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login_fresh());
    for object in one_of_each().map(|object| a.create(object)) {
        let request = b.send(object.request_transfer()).expect(1001);
        assert_eq!(request.text("trStatus"), "pending");
        assert_eq!(request.text("reID"), b.registrar);
        assert_eq!(request.text("acID"), a.registrar);
        let wait = request
            .time("acDate")
            .duration_since(request.time("reDate"));
        assert_eq!(wait.as_hours(), 5 * 24);

        let info = a.info(&object);
        assert!(info.statuses().contains(&"pendingTransfer".into()));
        assert_eq!(info.text("clID"), a.registrar);
        for party in [&mut a, &mut b] {
            assert_eq!(
                party.send(object.transfer("query")).expect(1000).data(),
                request.data()
            );
        }
        assert_eq!(
            Vec::from_iter(a.take_messages().iter().map(Reply::data)),
            [request.data()]
        );
        b.send(poll()).expect(1300);
    }
}

#[test]
fn approval_changes_the_sponsor_unsets_the_auth_info_and_notifies_both() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login_fresh());
    for object in one_of_each().map(|object| a.create(object)) {
        b.send(object.request_transfer()).expect(1001);
        let approval = a.send(object.transfer("approve")).expect(1000);
        assert_eq!(approval.text("trStatus"), "clientApproved");

        let info = b.info(&object);
        assert_eq!(info.text("clID"), b.registrar);
        assert_eq!(info.text("crID"), a.registrar);
        assert_eq!(info.text("trDate"), approval.text("acDate"));
        assert!(!info.statuses().contains(&"pendingTransfer".into()) && !info.has("authInfo"));
        assert_eq!(a.take_transfer_news(), ["pending", "clientApproved"]);
        assert_eq!(b.take_transfer_news(), ["clientApproved"]);

        assert_eq!(a.send(object.transfer("query")).data(), approval.data());
        a.send(object.request_transfer()).expect(2202);
        a.send(object.delete()).expect(2201);
        // A transfer has ended the domain's add grace period.
        b.send(object.delete())
            .expect(if object.kind == "domain" { 1001 } else { 1000 });
    }
}

#[test]
fn rejection_or_cancellation_leaves_the_object_as_it_was_and_notifies_both() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login_fresh());
    for object in one_of_each().map(|object| a.create(object)) {
        let before = a.info(&object).data();
        for (op, ending) in [("reject", "clientRejected"), ("cancel", "clientCancelled")] {
            b.send(object.request_transfer()).expect(1001);
            let actor = if op == "reject" { &mut a } else { &mut b };
            let reply = actor.send(object.transfer(op)).expect(1000);
            assert_eq!(
                [reply.text("trStatus"), reply.text("acID")],
                [ending, &actor.registrar]
            );
            assert!(!reply.has("exDate"));
            assert_eq!(a.info(&object).data(), before);
            assert_eq!(a.take_transfer_news(), ["pending", ending]);
            assert_eq!(b.take_transfer_news(), [ending]);
        }
    }
}

#[test]
fn a_request_needs_another_registrar_the_auth_info_and_no_prohibition() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login("reg-b"));
    for object in one_of_each().map(|object| a.create(object)) {
        a.send(object.request_transfer())
            .refused(2106, "sponsors this object already");
        b.send(object.transfer("request"))
            .refused(2003, "required parameter");
        b.send(object.request_transfer().with(auth_info("Not-the-one")))
            .expect(2202);
        a.send(object.update().adding(status("clientTransferProhibited")))
            .expect(1000);
        b.send(object.request_transfer())
            .refused(2304, "clientTransferProhibited");
        b.send(object.transfer("steal")).expect(2005);
    }
    a.send(poll()).expect(1300);
}

#[test]
fn with_nothing_pending_there_is_nothing_to_query_or_end() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each().map(|object| a.create(object)) {
        a.send(object.transfer("query"))
            .refused(2301, "was ever requested");
        a.send(object.transfer("approve"))
            .refused(2301, "no transfer is pending");
        a.send(object.transfer("reject"))
            .refused(2301, "no transfer is pending");
        b.send(object.transfer("cancel"))
            .refused(2301, "no transfer is pending");
    }
}

#[test]
fn each_operation_on_a_pending_transfer_is_for_its_own_party() {
    let cluster = shared();
    let (mut a, mut b, mut third) = (
        cluster.login("reg-a"),
        cluster.login("reg-b"),
        cluster.login_fresh(),
    );
    for object in one_of_each().map(|object| a.create(object)) {
        b.send(object.request_transfer()).expect(1001);
        let with_password = |op| object.transfer(op).with(auth_info(AUTH_INFO));
        for other in [&mut b, &mut third] {
            other
                .send(object.request_transfer())
                .refused(2300, "pending already");
            other
                .send(with_password("approve"))
                .refused(2201, "only the sponsoring");
            other
                .send(with_password("reject"))
                .refused(2201, "only the sponsoring");
        }
        for other in [&mut a, &mut third] {
            other
                .send(with_password("cancel"))
                .refused(2201, "may cancel it");
        }
        third
            .send(object.transfer("query"))
            .refused(2201, "needs its authInfo");
        third
            .send(object.transfer("query").with(auth_info("Not-the-one")))
            .expect(2202);
        assert_eq!(
            third.send(with_password("query")).text("trStatus"),
            "pending"
        );
    }
}

#[test]
fn a_pending_transfer_freezes_the_object_and_a_domains_hosts() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let [domain, person] = one_of_each().map(|object| a.create(object));
    let (host, outside) = (
        a.create(domain.subordinate("ns")),
        a.create(Object::new_host()),
    );
    b.send(domain.request_transfer()).expect(1001);
    b.send(person.request_transfer()).expect(1001);

    assert_eq!(a.info(&host).statuses(), ["pendingTransfer"]);
    let mut frozen = vec![
        domain.renew(&a.info(&domain).text("exDate")),
        domain.subordinate("new").create(),
        outside.update().changing(name(&domain.subordinate("new"))),
    ];
    for object in [&domain, &person, &host] {
        frozen.extend([
            object.delete(),
            object.update().adding(status("clientDeleteProhibited")),
        ]);
    }
    for command in frozen {
        a.send(command).refused(2304, "pendingTransfer");
    }
}

#[test]
fn subordinate_hosts_follow_their_domain_and_other_links_stay() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let [domain, person] = one_of_each().map(|object| a.create(object));
    let hosts = [
        domain.subordinate("ns1"),
        domain.subordinate("ns2"),
        Object::new_host(),
    ];
    let [used, unused, external] = hosts.map(|host| a.create(host));
    let link = domain.update().adding(ns([&used, &external]));
    a.send(link.changing(registrant(&person))).expect(1000);
    b.send(domain.request_transfer()).expect(1001);
    let approved = a
        .send(domain.transfer("approve"))
        .expect(1000)
        .text("acDate");

    for host in [&used, &unused] {
        let info = a.info(host);
        assert_eq!(
            [info.text("clID"), info.text("trDate")],
            ["reg-b", &approved]
        );
        a.send(host.update().adding(addr("192.0.2.1"))).expect(2201);
        b.send(host.update().adding(addr("192.0.2.1"))).expect(1000);
    }
    for kept in [&external, &person] {
        let info = a.info(kept);
        assert_eq!(info.text("clID"), "reg-a");
        assert_eq!(info.statuses(), ["linked", "ok"]);
    }
    b.send(domain.update().removing(ns([&external])))
        .expect(1000);
    assert_eq!(b.info(&domain).text("registrant"), person.name);
}

#[test]
fn a_transfer_adds_its_period_on_approval() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let domain = a.create(Object::new_domain());
    b.send(domain.request_transfer().with(years(10)))
        .refused(2306, "further ahead");
    b.send(domain.request_transfer().with(months(6)))
        .refused(2306, "whole years");
    let promised = b
        .send(domain.request_transfer().with(years(3)))
        .expect(1001)
        .text("exDate");
    assert_eq!(a.info(&domain).years_between("crDate", "exDate"), 1);
    a.send(domain.transfer("approve").with(years(7)))
        .expect(1000);
    let info = b.info(&domain);
    assert_eq!(info.text("exDate"), promised);
    assert_eq!(info.years_between("crDate", "exDate"), 4);
}

#[test]
fn the_default_year_gives_way_to_the_ten_year_limit() {
    let cluster = shared();
    let (mut a, mut b, domain) = (
        cluster.login("reg-a"),
        cluster.login("reg-b"),
        Object::new_domain(),
    );
    a.send(domain.create().with(years(10))).expect(1000);
    let request = b.send(domain.request_transfer()).expect(1001);
    assert_eq!(request.years_between("reDate", "exDate"), 10);
}

#[test]
fn a_zones_locks_hold_a_domain_after_its_create_and_after_a_transfer() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let young = a.create(Object::new_domain_in(&cluster.add_zone("")));
    b.send(young.request_transfer())
        .refused(2106, "too recently");

    let zone = cluster.add_zone("transfers.lock_after_create = '0s'");
    let domain = a.create(Object::new_domain_in(&zone));
    b.send(domain.request_transfer()).expect(1001);
    a.send(domain.transfer("approve")).expect(1000);
    b.send(domain.update().changing(auth_info(AUTH_INFO)))
        .expect(1000);
    a.send(domain.request_transfer())
        .refused(2106, "too recently");
}
