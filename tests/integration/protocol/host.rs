//! Hosts (RFC 5732), inside and outside the zones of the registry.

use crate::harness::part::*;
use crate::harness::*;

#[test]
fn an_internal_host_keeps_its_name_and_addresses_in_canonical_form() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let domain = a.create(Object::new_domain());
    let create = domain.subordinate("NS1.Deep").create();
    let created = a.send(
        create
            .and(element("addr", "192.0.2.1"))
            .and(addr("2001:DB8:0:0::01")),
    );
    let host = domain.subordinate("ns1.deep");
    assert_eq!(created.expect(1000).text("name"), host.name);

    let info = b.info(&host);
    assert_eq!(info.all("addr"), ["192.0.2.1", "2001:db8::1"]);
    assert_eq!(info.attributes("addr", "ip"), ["v4", "v6"]);
    assert_eq!(info.statuses(), ["ok"]);
    assert_eq!(a.info(&domain).text("infData/host"), host.name);
    a.send(host.update().adding(addr("2001:db8::0:1")))
        .refused(2306, "present already");
}

#[test]
fn an_internal_host_needs_its_sponsors_own_domain() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let domain = a.create(Object::new_domain());
    b.send(domain.subordinate("ns").create())
        .refused(2201, "sponsors the superordinate");
    let lookalike = Object::host(format!("ns.my{domain}"));
    a.send(lookalike.create())
        .refused(2303, "superordinate domain does not exist");
}

#[test]
fn an_external_host_takes_no_address() {
    let (mut a, host) = (shared().login("reg-a"), Object::new_host());
    a.send(host.create().with(addr("192.0.2.1")))
        .refused(2306, "takes no address");
    a.send(host.create()).expect(1000);
    a.send(host.update().adding(addr("192.0.2.1")))
        .refused(2306, "takes no address");
}

#[test]
fn a_bad_name_or_address_is_refused() {
    let mut a = shared().login("reg-a");
    for bad in ["onelabel", "ns_1.dns.test", "ns.dns.test.", "192.0.2.1"] {
        let host = Object::host(bad);
        assert_eq!(a.send(host.create()).expect(2005).text("value/name"), bad);
        assert_eq!(a.send(host.check()).available(), [false]);
    }
    let host = a.create(Object::new_domain()).subordinate("ns");
    for unusable in ["127.0.0.1", "0.0.0.0", "224.0.0.9", "::1", "fe80::1"] {
        let reply = a.send(host.create().with(addr(unusable)));
        assert_eq!(
            reply.refused(2306, "can be reached").text("value/addr"),
            unusable
        );
    }
    a.send(host.create().with(addr("192.0.2.256"))).expect(2005);
    a.send(host.create().with(element("addr", "2001:db8::1")))
        .refused(2005, "needs ip=");
    let fourteen = (1..=14).fold(host.create(), |c, n| c.and(addr(&format!("192.0.2.{n}"))));
    a.send(fourteen).refused(2306, "at most 13");
}

#[test]
fn addresses_are_added_and_removed_in_one_update() {
    let mut a = shared().login("reg-a");
    let host = a.create(Object::new_domain()).subordinate("ns");
    a.send(host.create().with(addr("192.0.2.1"))).expect(1000);
    let swap = host
        .update()
        .adding(addr("192.0.2.2"))
        .removing(addr("192.0.2.1"));
    a.send(swap.clone()).expect(1000);
    a.send(swap).refused(2306, "not present");
    assert_eq!(a.info(&host).all("addr"), ["192.0.2.2"]);
}

#[test]
fn a_rename_keeps_the_roid_and_moves_the_host_between_domains() {
    let mut a = shared().login("reg-a");
    let [first, second] = [(); 2].map(|()| a.create(Object::new_domain()));
    let mut host = a.create(Object::new_host());
    let roid = a.info(&host).text("roid");
    for new in [
        first.subordinate("a"),
        first.subordinate("b"),
        second.subordinate("c"),
        Object::new_host(),
    ] {
        a.send(host.update().changing(name(&new))).expect(1000);
        a.send(host.info()).expect(2303);
        host = new;
        assert_eq!(a.info(&host).text("roid"), roid);
        for domain in [&first, &second] {
            let below = host
                .name
                .ends_with(&domain.name)
                .then_some(host.name.as_str());
            assert_eq!(a.info(domain).all("infData/host"), below.as_slice());
        }
    }
}

#[test]
fn a_refused_rename_changes_nothing() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let (domain, foreign) = (
        a.create(Object::new_domain()),
        b.create(Object::new_domain()),
    );
    let (host, taken) = (domain.subordinate("ns"), b.create(Object::new_host()));
    a.send(host.create().with(addr("192.0.2.1"))).expect(1000);
    let before = [a.info(&host).data(), a.info(&domain).data()];
    for (new, code, why) in [
        (taken, 2302, "taken"),
        (
            foreign.subordinate("ns"),
            2201,
            "sponsors the superordinate",
        ),
        (
            Object::new_domain().subordinate("ns"),
            2303,
            "does not exist",
        ),
        (Object::new_host(), 2306, "takes no address"),
    ] {
        let update = host.update().adding(status("clientDeleteProhibited"));
        a.send(update.changing(name(&new))).refused(code, why);
        assert_eq!([a.info(&host).data(), a.info(&domain).data()], before);
    }
}

#[test]
fn a_host_becomes_external_by_dropping_its_addresses_in_the_same_update() {
    let mut a = shared().login("reg-a");
    let (domain, outside) = (a.create(Object::new_domain()), Object::new_host());
    let host = domain.subordinate("ns");
    a.send(host.create().with(addr("192.0.2.1"))).expect(1000);
    a.send(domain.delete()).refused(2305, "subordinate hosts");
    a.send(
        host.update()
            .removing(addr("192.0.2.1"))
            .changing(name(&outside)),
    )
    .expect(1000);
    assert!(!a.info(&outside).has("addr"));
    a.send(domain.delete()).expect(1000);
}

#[test]
fn a_domain_has_at_most_1000_hosts() {
    let cluster = Cluster::of(1).patient().start();
    let mut a = cluster.login("reg-a");
    let domain = a.create(Object::new_domain());
    std::thread::scope(|scope| {
        for batch in 0..20 {
            let (mut a, domain) = (cluster.login("reg-a"), &domain);
            scope.spawn(move || {
                for n in 0..50 {
                    a.create(domain.subordinate(&format!("ns{batch}-{n}")));
                }
            });
        }
    });
    let extra = domain.subordinate("extra");
    a.send(extra.create())
        .refused(2308, "as many hosts as it may");
    a.send(domain.subordinate("ns0-0").update().changing(name(&extra)))
        .expect(1000);
    assert_eq!(a.info(&domain).all("infData/host").len(), 1000);
}

#[test]
fn glue_that_the_internet_cannot_reach_is_refused_unless_the_zone_allows_it() {
    let cluster = shared();
    let (mut a, private) = (
        cluster.login("reg-a"),
        cluster.add_zone("dns.private_glue = true"),
    );
    let [public, inside] =
        [Object::new_domain(), Object::new_domain_in(&private)].map(|it| a.create(it));
    let host = a.create(public.subordinate("ns"));
    for address in ["10.1.2.3", "fd00::1", "100.64.0.1"] {
        a.send(public.subordinate("new").create().with(addr(address)))
            .refused(2306, "the internet cannot reach it");
        a.send(host.update().adding(addr(address))).expect(2306);
    }
    a.send(host.update().adding(addr("192.0.2.1"))).expect(1000);

    let old = inside.subordinate("ns");
    a.send(old.create().with(addr("10.1.2.3"))).expect(1000);
    a.send(old.update().changing(name(&public.subordinate("moved"))))
        .refused(2306, "cannot reach");
    cluster.apply_zone(&format!(
        "name = '{private}'\ndns.documentation_glue = false"
    ));
    a.send(old.update().adding(addr("2001:db8::1")))
        .refused(2306, "kept for examples");
    // What it has does not stand in the way of other changes.
    a.send(
        old.update()
            .adding(addr("93.184.216.34"))
            .changing(name(&inside.subordinate("ns2"))),
    )
    .expect(1000);
}
