//! Data in a namespace that the login did not name (RFC 9038).

use crate::harness::extensions::*;
use crate::harness::*;

const DOMAIN: &str = "urn:ietf:params:xml:ns:domain-1.0";

#[track_caller]
fn assert_unhandled(reply: &Reply, uris: &[&str]) {
    let reasons = uris
        .iter()
        .map(|uri| format!("{uri} not in login services"));
    assert_eq!(reply.all("extValue/reason"), Vec::from_iter(reasons));
}

fn login_for_hosts(cluster: &Cluster, registrar: &Registrar) -> Client {
    let mut client = cluster.connect(0, registrar);
    client
        .send(Login {
            objects: vec!["host"],
            extensions: Vec::new(),
            ..registrar.login()
        })
        .expect(1000);
    client
}

#[test]
fn a_client_that_named_the_practice_finds_other_extensions_in_ext_value() {
    let cluster = shared();
    let mut a = cluster.login_naming(cluster.registrar("reg-a"), &[UNHANDLED, RGP]);
    let (domain, ds) = (Object::new_domain(), ds_data(9, 13, 2, &"AB".repeat(32)));
    a.send(domain.create().carrying(dnssec_create(ds)))
        .expect(1000);
    let info = a.info(&domain);
    assert_unhandled(&info, &[SEC_DNS]);
    assert_eq!(info.text("value/infData/dsData/keyTag"), "9");
    assert!(info.has("extension/infData/rgpStatus"));

    let info = cluster
        .login_naming(cluster.registrar("reg-a"), &[UNHANDLED])
        .info(&domain);
    assert_unhandled(&info, &[SEC_DNS, RGP]);
    assert!(info.has("resData") && !info.has("extension"));
}

#[test]
fn a_poll_message_about_an_unnamed_object_has_its_data_in_ext_value() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let domain = cluster.login_as(&registrar).create(Object::new_domain());
    cluster
        .login_fresh()
        .send(domain.request_transfer())
        .expect(1001);

    let messages = login_for_hosts(&cluster, &registrar).take_messages();
    assert_unhandled(&messages[0], &[DOMAIN]);
    assert_eq!(messages[0].text("value/trnData/name"), domain.name);
    assert!(!messages[0].has("resData"));
}

#[test]
fn a_change_poll_message_is_laid_out_for_the_session_that_reads_it() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let domain = cluster.login_as(&registrar).create(Object::new_domain());
    cluster.run(&["domain", "lock", &domain.name]);

    let message = login_for_hosts(&cluster, &registrar)
        .send(poll())
        .expect(1301);
    assert_unhandled(&message, &[DOMAIN, RGP, CHANGE_POLL]);
    assert!(!message.has("resData") && !message.has("extension"));

    let message = cluster
        .login_naming(&registrar, &[RGP])
        .send(poll())
        .expect(1301);
    assert_unhandled(&message, &[CHANGE_POLL]);
    assert_eq!(message.text("value/changeData/operation"), "update");

    let message = cluster
        .login_naming(&registrar, EVERY_EXTENSION)
        .send(poll())
        .expect(1301);
    assert_unhandled(&message, &[]);
    assert_eq!(message.text("resData/infData/name"), domain.name);
    assert_eq!(
        message.text("extension/changeData/date"),
        message.text("qDate")
    );
}

#[test]
fn the_end_of_a_review_and_a_purge_lose_nothing_in_ext_value() {
    let cluster = shared();
    let (registrar, zone) = (
        cluster.add_registrar(),
        cluster.add_zone("[domains]\nreview = ['create']"),
    );
    let domain = Object::new_domain_in(&zone);
    let held = cluster
        .login_as(&registrar)
        .send(domain.create())
        .expect(1001);
    cluster.run(&["review", "approve", "domain", &domain.name]);
    cluster.run(&[
        "domain",
        "delete",
        &domain.name,
        "--case",
        "court:7",
        "--reason",
        "By order",
    ]);

    let (mut named, mut unnamed) = (
        cluster.login_naming(&registrar, EVERY_EXTENSION),
        login_for_hosts(&cluster, &registrar),
    );
    for (client, parent) in [(&mut named, "resData"), (&mut unnamed, "value")] {
        let message = client.send(poll()).expect(1301);
        assert_eq!(
            message.attribute(&format!("{parent}/panData/name"), "paResult"),
            "1"
        );
        assert_eq!(message.text("paTRID/svTRID"), held.text("svTRID"));
    }
    let id = named.send(poll()).attribute("msgQ", "id");
    named.send(ack(&id)).expect(1000);
    for (client, parent) in [(&mut named, "extension"), (&mut unnamed, "value")] {
        let message = client.send(poll()).expect(1301);
        assert_eq!(
            message.attribute(&format!("{parent}/changeData"), "state"),
            "before"
        );
        assert_eq!(message.attribute("operation", "op"), "purge");
        assert_eq!(message.attribute("caseId", "name"), "court");
        assert_eq!(message.text("changeData/reason"), "By order");
    }
}
