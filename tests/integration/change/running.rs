//! A submitted request runs in order, and whole or not at all.

use std::sync::atomic::{AtomicBool, Ordering};

use super::*;

/// A request that creates a domain and its host, and delegates 500 other domains to that host.
fn moving(a: &mut Client, domains: &[Object]) -> (ChangeRequest, Object) {
    let (request, home) = (ChangeRequest::open(a, &["example"]), Object::new_domain());
    let host = home.subordinate("ns");
    request.add(a, home.create());
    request.add(a, host.create().with(addr("192.0.2.53")));
    for domain in domains {
        request.add(a, domain.update().adding(ns([&host])));
    }
    (request, host)
}

#[test]
fn five_hundred_domains_move_as_one_or_stay_as_they_were() {
    let cluster = Cluster::of(3).patient().start();
    let mut a = session(&cluster);
    let domains = Vec::from_iter((0..500).map(|_| a.create(Object::new_domain())));

    let (doomed, host) = moving(&mut a, &domains);
    doomed.add(&mut a, host.delete());
    let told = doomed.run(&mut a);
    assert_eq!(told.text("infData/status"), "failed");
    assert!(
        told.text("msgQ/msg")
            .contains(&format!("action 503 (delete host {host}) got 2305")),
        "{told:?}"
    );
    let report = cluster.json(&["verify"]);
    assert_eq!([&report["domains"], &report["hosts"]], [500, 0]);
    assert!(domains.iter().all(|domain| !a.info(domain).has("ns")));
    a.send(doomed.command("delete", "")).expect(2304);

    let (request, host) = moving(&mut a, &domains);
    let (mut reader, is_done) = (
        cluster.login_at(1, cluster.registrar("reg-b")),
        AtomicBool::new(false),
    );
    let told = std::thread::scope(|scope| {
        // Once a reader has seen any domain moved, it sees every other moved.
        scope.spawn(|| {
            let mut has_seen = false;
            for domain in domains
                .iter()
                .cycle()
                .take(100_000)
                .take_while(|_| !is_done.load(Ordering::Relaxed))
            {
                let is_moved = reader.info(domain).has("ns");
                assert!(is_moved || !has_seen, "{domain}");
                has_seen = is_moved;
            }
        });
        let told = request.run(&mut a);
        is_done.store(true, Ordering::Relaxed);
        told
    });
    assert_eq!(told.text("infData/status"), "completed");
    assert!(
        domains
            .iter()
            .all(|domain| a.info(domain).text("hostObj") == host.name)
    );
    cluster.run(&["verify"]);
}

#[test]
fn later_actions_can_use_the_ids_that_earlier_ones_are_given() {
    let cluster = shared();
    let zone = cluster.add_zone(
        "launch.phases = [{ phase = 'landrush', applications = true, allocate_early = true }]",
    );
    let mut a = session(&cluster);
    let request = ChangeRequest::open(&mut a, &["example", &zone]);
    let landrush = format!(
        "<create xmlns='{LAUNCH}'><phase>landrush</phase></create>{}",
        request.link()
    );
    let made = [(); 30].map(|()| {
        let (domain, [first, second, renamed]) =
            (Object::new_domain(), [(); 3].map(|()| Object::new_host()));
        for action in [
            first.create(),
            second.create(),
            domain.create().with(ns([&first])),
            domain.update().adding(ns([&second])),
            second.update().changing(name(&renamed)),
            domain.update().removing(ns([&first])),
            first.delete(),
        ] {
            request.add(&mut a, action);
        }
        a.send(
            Object::new_domain_in(&zone)
                .create()
                .with(ns([&renamed]))
                .carrying(&landrush),
        )
        .expect(1001);
        (domain, renamed)
    });
    a.send(request.update("submit")).expect(1000);
    assert_eq!(request.info(&mut a).text("status"), "completed");
    assert_eq!(
        a.take_messages()
            .iter()
            .filter(|message| message.has("applicationID"))
            .count(),
        30
    );
    for (domain, host) in made {
        assert_eq!(a.info(&domain).all("hostObj"), [host.name]);
    }
    assert_eq!(cluster.json(&["launch", "list", &zone])["total"], 30);
}

#[test]
fn a_thousand_actions_run_and_one_more_is_refused() {
    let mut a = session(&shared());
    let (request, domains) = (
        ChangeRequest::open(&mut a, &["example"]),
        [(); 1000].map(|()| Object::new_domain()),
    );
    domains
        .iter()
        .for_each(|domain| drop(request.add(&mut a, domain.create())));
    a.send(Object::new_domain().create().carrying(request.link()))
        .refused(2306, "at most 1000 actions");
    let receipt = a
        .send(request.update("submit"))
        .expect(1000)
        .text("receipt");
    assert_eq!(
        receipt.lines().last().unwrap(),
        format!("1000. create domain {}", domains[999])
    );
    assert_eq!(request.info(&mut a).text("status"), "completed");
    a.info(&domains[999]);
    a.send(request.update("submit")).expect(2304);
    a.send(Object::new_domain().create().carrying(request.link()))
        .expect(2304);
}

#[test]
fn an_action_keeps_its_other_extensions_and_its_auth_info_stays_off_the_disk() {
    let cluster = Cluster::of(1).patient().start();
    let (mut a, domain, secret) = (
        session(&cluster),
        Object::new_domain(),
        "Stored-in-cipher-77",
    );
    let request = ChangeRequest::open(&mut a, &["example"]);
    let extensions = request.link() + &dnssec_create(ds_data(7, 13, 2, &"AB".repeat(32)));
    a.send(domain.create().with(auth_info(secret)).carrying(extensions))
        .expect(1001);

    let backup = cluster.site.folder.join("backup");
    cluster.run(&["backup", backup.to_str().unwrap()]);
    let stored = std::fs::read(backup).unwrap();
    let holds = |text: &str| {
        stored
            .windows(text.len())
            .any(|window| window == text.as_bytes())
    };
    assert!(holds(&domain.name) && !holds(secret));

    request.run(&mut a);
    assert_eq!(a.info(&domain).text("keyTag"), "7");
    cluster
        .login("reg-b")
        .send(domain.info().with(auth_info(secret)))
        .expect(1000);
}

#[test]
fn actions_have_the_registrars_rights_as_they_are_at_the_submit() {
    let cluster = shared();
    let mut a = session(&cluster);
    let (request, domain) = (
        ChangeRequest::open(&mut a, &["example"]),
        a.create(Object::new_domain()),
    );
    request.add(&mut a, domain.update().adding(status("clientHold")));
    cluster.run(&["domain", "lock", &domain.name]);
    a.take_messages();
    assert!(request.run(&mut a).text("msgQ/msg").contains("got 2304"));
}

#[test]
fn a_cluster_of_the_root_zone_creates_a_top_level_domain() {
    let cluster = Cluster::of(1).zone(".").patient().start();
    let (mut a, domain) = (session(&cluster), Object::domain("EXAMPLE"));
    let request = ChangeRequest::open(&mut a, &["."]);
    request.add(&mut a, domain.create());
    request.add(
        &mut a,
        domain
            .subordinate("a.nic")
            .create()
            .with(addr("192.0.2.53")),
    );
    assert_eq!(request.run(&mut a).text("infData/status"), "completed");
    assert_eq!(a.info(&domain).text("host"), "a.nic.example");
}

#[test]
fn a_linked_mark_does_not_outlive_the_revocation_of_its_validator() {
    let cluster = Cluster::of(1).patient().start();
    let (mut a, house) = (session(&cluster), marks::Clearinghouse::new());
    cluster.import(&[("ca", &house.ca), ("crl", &house.crl(&[]))]);
    let request = ChangeRequest::open(&mut a, &["test"]);
    let sunrise = format!(
        "<create xmlns='{LAUNCH}'><phase>sunrise</phase>{}</create>",
        house.validator(1, 2999).sign("elm").xml
    );
    a.send(
        Object::domain("elm.sunrise.test")
            .create()
            .carrying(sunrise + &request.link()),
    )
    .expect(1001);
    let shown = cluster.run(&["change", "show", &request.0]);
    assert!(
        shown.contains("signed mark") && shown.contains("it would complete"),
        "{shown}"
    );
    cluster.import(&[("crl", &house.crl(&[1]))]);
    assert!(
        request
            .run(&mut a)
            .text("msgQ/msg")
            .contains("CRL has changed")
    );
}

#[test]
fn a_failure_names_the_value_at_fault() {
    let (mut a, missing) = (session(&shared()), Object::new_host());
    let request = ChangeRequest::open(&mut a, &["example"]);
    request.add(&mut a, Object::new_domain().create().with(ns([&missing])));
    assert!(request.run(&mut a).text("msgQ/msg").contains(&missing.name));
}
