//! The cases about hosts. Their tables of values are in [`rows`](super::rows).

use super::*;

#[test]
fn epp_05_a_host_check_tells_taken_free_and_invalid_names() {
    check_answers(
        Object::new_host,
        &["-ns.oak.test", "ns..test", "n s.oak.test"].map(Object::host),
    );
}

#[test]
fn epp_11_a_host_is_stored_only_if_its_name_and_addresses_are_valid() {
    let mut a = login("reg-a");
    let host = make(&mut a, Object::new_domain()).subordinate("ns");
    a.send(Object::host("ns_.oak.test").create()).expect(2005);
    a.send(Object::new_domain().subordinate("ns").create())
        .expect(2303);
    a.send(host.create().with(addr("192.0.2"))).expect(2005);
    for address in ["::1", "10.1.2.3", "192.0.2.1"] {
        a.send(host.create().with(addr(address))).expect(2306);
    }
    a.send(
        host.create()
            .with(addr("93.184.216.1"))
            .and(addr("2606:2800::1")),
    )
    .expect(1000);
    assert_eq!(a.info(&host).all("addr"), ["93.184.216.1", "2606:2800::1"]);
    let external = make(&mut a, Object::new_host());
    assert_eq!(a.info(&external).text("name"), external.name);
}

#[test]
fn epp_12_another_registrars_update_of_a_host_gets_2201() {
    let host = make(&mut login("reg-a"), Object::new_host());
    login("reg-b")
        .send(host.update().adding(status("clientDeleteProhibited")))
        .expect(2201);
}

#[test]
fn epp_13_a_host_update_is_stored_only_if_its_values_are_valid() {
    let mut a = login("reg-a");
    let host = make(&mut a, Object::new_domain()).subordinate("ns");
    a.send(host.create().with(addr("93.184.216.1")))
        .expect(1000);
    a.send(host.update().adding(status("serverDeleteProhibited")))
        .expect(2306);
    a.send(host.update().removing(addr("93.184.216.2")))
        .expect(2306);
    a.send(
        host.update()
            .removing(addr("93.184.216.1"))
            .adding(addr("2606:2800::1"))
            .adding(status("clientDeleteProhibited")),
    )
    .expect(1000);
    let info = a.info(&host);
    assert_eq!(info.all("addr"), ["2606:2800::1"]);
    assert_eq!(info.statuses(), ["clientDeleteProhibited"]);
}

#[test]
fn epp_23_a_host_is_renamed_only_outside_or_under_its_sponsors_domain() {
    let (mut a, mut b) = (login("reg-a"), login("reg-b"));
    let (own, foreign) = (
        make(&mut a, Object::new_domain()),
        make(&mut b, Object::new_domain()),
    );
    let mut host = make(&mut a, Object::new_host());
    for (new, code) in [
        (Object::host("ns_.oak.test"), 2005),
        (Object::new_host(), 1000),
        (Object::new_domain().subordinate("ns"), 2303),
        (foreign.subordinate("ns"), 2201),
        (own.subordinate("ns"), 1000),
    ] {
        a.send(host.update().changing(name(&new))).expect(code);
        host = if code == 1000 { new } else { host };
        assert_eq!(a.info(&host).text("name"), host.name);
    }

    let used = make(&mut a, Object::new_host());
    b.send(foreign.update().adding(ns([&used]))).expect(1000);
    a.send(used.update().changing(name(&Object::new_host())))
        .expect(2305);
}

#[test]
fn epp_24_a_deleted_host_is_gone() {
    let mut a = login("reg-a");
    let host = make(&mut a, Object::new_host());
    a.send(host.delete()).expect(1000);
    a.send(host.info()).expect(2303);
}

fn host_under_another_registrars_domain() -> Object {
    let [domain, ..] = delegated(&mut login("reg-a"));
    domain.subordinate("ns")
}

#[test]
fn epp_25_no_host_is_created_under_another_registrars_domain() {
    let (host, mut b) = (host_under_another_registrars_domain(), login("reg-b"));
    b.send(host.create().with(addr("2606:2800::1")))
        .expect(2201);
    b.send(host.create()).expect(2201);
    b.send(host.info()).expect(2303);
}

#[test]
fn epp_26_no_glue_is_put_under_another_registrars_domain() {
    let create = host_under_another_registrars_domain().create();
    login("reg-b")
        .send(create.with(addr("93.184.216.1")))
        .refused(2201, "superordinate domain");
}

#[test]
fn epp_27_no_glueless_host_is_put_under_another_registrars_domain() {
    let create = host_under_another_registrars_domain().create();
    login("reg-b")
        .send(create)
        .refused(2201, "superordinate domain");
}
