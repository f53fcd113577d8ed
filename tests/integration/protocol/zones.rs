//! Several zones at once, and what policy does to commands.

use crate::harness::part::*;
use crate::harness::*;

#[test]
fn a_zone_below_another_has_domains_and_hosts_of_its_own() {
    let cluster = shared();
    cluster.apply_zone("name = 'co.example'");
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let label = unique("shop");
    let upper = a.create(Object::domain(format!("{label}.example")));
    let lower = b.create(Object::domain(format!("{label}.co.example")));
    a.send(lower.subordinate("ns").create()).expect(2201);
    let host = b.create(lower.subordinate("ns"));
    assert_eq!(b.info(&lower).text("infData/host"), host.name);
    assert!(!a.info(&upper).has("infData/host"));

    for kept in [Object::domain("co.example"), Object::host("co.example")] {
        a.send(kept.create()).refused(2306, "kept for a zone");
        assert_eq!(a.send(kept.check()).text("reason"), "Reserved");
    }
}

#[test]
fn the_name_between_two_zones_cannot_be_registered() {
    let (cluster, between) = (shared(), Object::new_domain());
    cluster.apply_zone(&format!("name = 'school.{between}'"));
    cluster
        .login("reg-a")
        .send(between.create())
        .refused(2306, "kept for a zone");
}

#[test]
fn a_zone_at_or_below_a_registered_domain_is_refused() {
    let cluster = shared();
    let mut a = cluster.login("reg-a");
    let domain = a.create(Object::new_domain());
    for zone in [domain.name.clone(), format!("school.{domain}")] {
        let applied = cluster.try_apply_zone(&format!("name = '{zone}'"));
        applied.fails_with(&format!("the domain {domain} is registered"));
    }
    // The refused zones keep no hold on their names.
    a.create(domain.subordinate("ns.school"));
}

#[test]
fn a_zone_that_would_take_in_an_external_host_is_refused_until_that_is_gone() {
    let cluster = shared();
    let (mut a, zone) = (cluster.login("reg-a"), unique("later"));
    let domain = Object::new_domain_in(&zone);
    let host = a.create(domain.subordinate("ns"));
    a.create(Object::host(format!("ns.dns.not{zone}")));
    let file = format!("name = '{zone}'");
    cluster
        .try_apply_zone(&file)
        .fails_with(&format!("the host {host} would become part of it"));
    a.send(domain.create())
        .refused(2306, "not directly below a zone");

    a.send(host.delete()).expect(1000);
    cluster.apply_zone(&file);
    a.send(host.create()).refused(2303, "superordinate");
    a.send(domain.create()).expect(1000);
}

#[test]
fn each_zone_applies_its_own_policy() {
    let cluster = shared();
    let mut a = cluster.login("reg-a");
    let zone = cluster.add_zone(
        "domains = { min_label_length = 3, default_years = 2, max_years = 4, max_name_servers = 2 }
         auth_info.min_length = 12",
    );
    let (short, domain) = (
        Object::domain(format!("ab.{zone}")),
        Object::domain(format!("abc.{zone}")),
    );
    let hosts = [(); 3].map(|()| a.create(Object::new_host()));
    a.send(short.create())
        .refused(2306, "at least 3 characters");
    assert_eq!(a.send(short.check()).available(), [false]);
    for (part, why) in [
        (years(5), "1 to 4"),
        (ns(&hosts), "at most 2"),
        (auth_info("eleven-long"), "12 to 255"),
    ] {
        a.send(domain.create().with(part.clone()))
            .refused(2306, why);
        a.send(Object::new_domain().create().with(part))
            .expect(1000);
    }

    let created = a.send(domain.create().with(ns(&hosts[..2]))).expect(1000);
    assert_eq!(created.years_between("crDate", "exDate"), 2);
    a.send(domain.renew(&created.text("exDate")).with(years(3)))
        .refused(2306, "at most 4 years");
    // The limit is on the update's final state.
    a.send(
        domain
            .update()
            .adding(ns(&hosts[2..]))
            .removing(ns(&hosts[..1])),
    )
    .expect(1000);
}

#[test]
fn a_changed_policy_binds_open_sessions_on_every_node_at_once() {
    let cluster = shared();
    let clients = [0, 1, 2].map(|node| cluster.login_at(node, cluster.registrar("reg-a")));
    let zone = cluster.add_zone("");
    cluster.apply_zone(&format!("name = '{zone}'\ndomains.default_years = 7"));
    for mut a in clients {
        let created = a.send(Object::new_domain_in(&zone).create()).expect(1000);
        assert_eq!(created.years_between("crDate", "exDate"), 7);
    }
}

#[test]
fn the_cluster_wide_policy_covers_contacts_external_hosts_and_new_roids() {
    let cluster = Cluster::of(1).patient().start();
    let mut a = cluster.login("reg-a");
    let older = a.create(Object::new_domain());
    cluster.apply_policy(
        "roid_suffix = 'NORTH'
         contacts.auth_info.min_length = 10
         hosts = { max_addresses = 1, external_addresses = true }",
    );
    assert_eq!(cluster.json(&["policy", "show"])["roid_suffix"], "NORTH");
    a.send(Object::new_contact().create().with(auth_info("nine-long")))
        .refused(2306, "10 to 255");
    let host = Object::new_host();
    a.send(host.create().with(addr("192.0.2.1"))).expect(1000);
    a.send(host.update().adding(addr("192.0.2.2")))
        .refused(2306, "at most 1");
    for object in [
        host,
        a.create(Object::new_contact()),
        a.create(Object::new_domain()),
    ] {
        assert!(a.info(&object).text("roid").ends_with("-NORTH"));
    }
    assert!(a.info(&older).text("roid").ends_with("-EPPC"));
}
