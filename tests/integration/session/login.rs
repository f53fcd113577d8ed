//! Greeting, hello, login and logout (RFC 5730 sections 2.3 to 2.9.1).

use crate::harness::*;

#[test]
fn the_greeting_offers_three_objects_in_english_with_a_full_policy() {
    let cluster = shared();
    let greeting = cluster.connect(0, cluster.registrar("reg-a")).greeting;
    assert_eq!(greeting.text("svID"), "eppcluster");
    assert!(greeting.text("svDate").ends_with('Z'));
    assert_eq!(greeting.all("version"), ["1.0"]);
    assert_eq!(greeting.all("lang"), ["en"]);
    let uris = ["domain", "host", "contact"].map(|o| format!("urn:ietf:params:xml:ns:{o}-1.0"));
    assert_eq!(
        greeting.all("objURI"),
        [&uris[..], &[extensions::CHANGE.into()]].concat()
    );
    let secure_auth_info = "urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0";
    assert!(greeting.all("extURI").contains(&secure_auth_info.into()));
    for path in [
        "dcp/access",
        "statement/purpose",
        "statement/recipient",
        "statement/retention",
    ] {
        assert!(greeting.has(path), "{path}");
    }
}

#[test]
fn hello_is_greeted_before_and_after_login() {
    let cluster = shared();
    let registrar = cluster.registrar("reg-a");
    let mut client = cluster.connect(1, registrar);
    assert!(client.send(hello()).has("greeting/svcMenu"));
    client.send(registrar.login()).expect(1000);
    assert!(client.send(hello()).has("greeting/svcMenu"));
    client.send(Object::new_domain().check()).expect(1000);
}

#[test]
fn commands_before_login_get_2002() {
    let cluster = shared();
    let (mut client, domain) = (
        cluster.connect(0, cluster.registrar("reg-a")),
        Object::new_domain(),
    );
    for request in [
        domain.check().xml(),
        domain.create().xml(),
        poll(),
        logout(),
    ] {
        client.send(request).refused(2002, "log in first");
    }
    cluster.login("reg-a").send(domain.info()).expect(2303);
}

#[test]
fn a_second_login_gets_2002_and_the_session_goes_on() {
    let cluster = shared();
    let mut a = cluster.login("reg-a");
    a.send(cluster.registrar("reg-b").login())
        .refused(2002, "logged in already");
    let domain = a.create(Object::new_domain());
    assert_eq!(a.info(&domain).text("clID"), "reg-a");
}

#[test]
fn logout_gets_1500_and_closes_tls_cleanly() {
    let mut a = shared().login("reg-a");
    a.send(logout()).expect(1500);
    // Without a close_notify, rustls gives an error here.
    assert_eq!(std::io::Read::read(&mut a.stream, &mut [0]).unwrap(), 0);
}

#[test]
fn a_wrong_password_or_id_gets_2200_and_the_third_failure_2501() {
    let cluster = shared();
    let registrar = cluster.registrar("reg-a");
    let mut client = cluster.connect(2, registrar);
    let wrong_password = client.send(Login::new("reg-a", "Not-the-one"));
    assert!(!wrong_password.xml.contains("Not-the-one"));
    wrong_password.refused(2200, "do not belong together");
    client
        .send(Login::new("nobody", &registrar.password))
        .refused(2200, "do not belong together");
    client
        .send(Login::new("reg-a", "Nor-this-one"))
        .refused(2501, "too many logins");
    client.expect_closed();
}

#[test]
fn a_login_with_a_version_language_or_service_not_offered_is_refused() {
    let cluster = shared();
    let registrar = cluster.registrar("reg-a");
    let (mut client, login) = (cluster.connect(0, registrar), || registrar.login());
    client
        .send(Login {
            version: "2.0",
            ..login()
        })
        .refused(2100, "version");
    client
        .send(Login {
            language: "sv",
            ..login()
        })
        .refused(2102, "language");
    client
        .send(Login {
            objects: vec!["mailbox"],
            ..login()
        })
        .refused(2307, "no such object service");
    client.send(login()).expect(1000);
}

#[test]
fn an_object_service_that_the_login_left_out_gets_2307() {
    let cluster = shared();
    let registrar = cluster.registrar("reg-a");
    let mut client = cluster.connect(0, registrar);
    client
        .send(Login {
            objects: vec!["domain"],
            ..registrar.login()
        })
        .expect(1000);
    client.send(Object::new_domain().check()).expect(1000);
    client
        .send(Object::new_host().check())
        .refused(2307, "did not name");
}

#[test]
fn a_new_password_replaces_the_old_on_every_node() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    // Each node has now seen the old password succeed, and might remember that.
    (0..3).for_each(|node| drop(cluster.login_at(node, &registrar)));
    let change = Login {
        new_password: Some("Fresh-pw-9"),
        ..registrar.login()
    };
    cluster.connect(0, &registrar).send(change).expect(1000);
    for node in 0..3 {
        let mut client = cluster.connect(node, &registrar);
        client.send(registrar.login()).expect(2200);
        client
            .send(Login::new(&registrar.id, "Fresh-pw-9"))
            .expect(1000);
    }
}

#[test]
fn a_refused_login_leaves_the_password_as_it_was() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let mut client = cluster.connect(0, &registrar);
    let guess = Login::new(&registrar.id, "Not-the-one");
    client
        .send(Login {
            new_password: Some("Fresh-pw-9"),
            ..guess
        })
        .expect(2200);
    let too_short = client.send(Login {
        new_password: Some("Zq7"),
        ..registrar.login()
    });
    assert!(!too_short.refused(2004, "6 to 16").xml.contains("Zq7"));
    client.send(registrar.login()).expect(1000);
}

#[test]
fn what_the_server_does_not_implement_gets_its_own_code() {
    let mut a = shared().login("reg-a");
    a.send(command("<archive/>"))
        .refused(2000, "no such command");
    let host = Object::new_host();
    a.send(host.transfer("request"))
        .refused(2101, "has no such command");
    a.send(Object::new_contact().renew("2040-01-01"))
        .refused(2101, "has no such command");
    a.send(command("<info><info xmlns='urn:test:mailbox'/></info>"))
        .refused(2307, "no such object service");

    let extension = "<extension><gift xmlns='urn:test:wrapping'/></extension><clTRID>";
    a.send(host.create().xml().replace("<clTRID>", extension))
        .refused(2103, "no such extension");
    a.send(host.info()).expect(2303);
}
