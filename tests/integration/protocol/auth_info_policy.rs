//! What policy can make of authInfo: a strength rule (RFC 9154), or reading it back.

use std::path::Path;

use crate::harness::extensions::*;
use crate::harness::part::*;
use crate::harness::*;

const STRONG: &str = "q7$Kd!2mZ@x9Lr#4vB&w";

#[test]
fn the_strength_rule_refuses_a_weak_password_and_takes_a_strong_one_or_none() {
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_policy("[contacts.auth_info]\nmin_entropy_bits = 128");
    let zone = cluster.add_zone("[auth_info]\nmin_entropy_bits = 128");
    let mut a = cluster.login("reg-a");
    for object in [Object::new_domain_in(&zone), Object::new_contact()] {
        let weak = a.send(object.create()).refused(2202, "128 bits");
        assert!(!weak.xml.contains(AUTH_INFO));
        a.send(object.create().with(auth_info(""))).expect(1000);
        for weak in [&STRONG[1..], &"Aa1!".repeat(10)] {
            a.send(object.update().changing(auth_info(weak)))
                .refused(2202, "too easy");
        }
        a.send(object.update().changing(auth_info(STRONG)))
            .expect(1000);
    }
    a.create(Object::new_domain());
}

#[test]
fn a_recoverable_password_is_read_back_by_its_sponsor_alone_while_policy_allows() {
    let cluster = Cluster::of(1).patient().start();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let is_offered = |client: &mut Client| client.send(hello()).xml.contains(SECURE_AUTH_INFO);
    let earlier = a.create(Object::new_domain());
    assert!(is_offered(&mut a));

    cluster.apply_policy("recoverable_auth_info = true");
    assert!(!is_offered(&mut a));
    assert_eq!(a.info(&earlier).text("authInfo/pw"), "");
    let objects = [Object::new_domain(), Object::new_contact()].map(|object| a.create(object));
    for object in &objects {
        assert_eq!(a.info(object).text("authInfo/pw"), AUTH_INFO);
        a.send(object.update().changing(auth_info(STRONG)))
            .expect(1000);
        assert_eq!(a.info(object).text("authInfo/pw"), STRONG);
        let other = b.send(object.info().with(auth_info(STRONG))).expect(1000);
        assert!(!other.has("authInfo"));
    }

    cluster.apply_policy("");
    assert_eq!(a.info(&objects[0]).text("authInfo/pw"), "");
}

/// Whether the file, or any file below the folder, has these bytes.
fn holds(path: &Path, text: &str) -> bool {
    match std::fs::read_dir(path) {
        Ok(mut entries) => entries.any(|entry| holds(&entry.unwrap().path(), text)),
        Err(_) => String::from_utf8_lossy(&std::fs::read(path).unwrap()).contains(text),
    }
}

#[test]
fn a_recoverable_password_is_on_no_disk_in_the_clear_and_outlasts_a_restart() {
    let cluster = Cluster::of(3).patient().start();
    cluster.apply_policy("recoverable_auth_info = true\n[contacts]\nreview = ['update']");
    let mut a = cluster.login("reg-a");
    let (domain, person) = (
        a.create(Object::new_domain()),
        a.create(Object::new_contact()),
    );
    a.send(person.update().changing(auth_info(STRONG)))
        .expect(1001);
    let backup = cluster.site.folder.join("backup");
    cluster.run(&["backup", backup.to_str().unwrap()]);
    cluster.kill_all();

    for place in cluster.nodes.iter().map(|node| &node.data).chain([&backup]) {
        // Or the search would prove nothing.
        assert!(holds(place, &domain.name), "{place:?}");
        assert!(
            !holds(place, AUTH_INFO) && !holds(place, STRONG),
            "{place:?}"
        );
    }
    cluster.start_all();
    assert_eq!(
        cluster.login("reg-a").info(&domain).text("authInfo/pw"),
        AUTH_INFO
    );
}
