//! `eppcluster registrar`.

use serde_json::json;

use crate::harness::*;

#[test]
fn an_added_registrar_is_listed_and_logs_in_on_every_node_with_its_generated_password() {
    let cluster = shared();
    let (id, certificate) = (unique("reg-"), Certificate::self_signed(&cluster.site));
    let added = cluster.json(&["registrar", "add", &id, "--cert", &certificate.cert]);
    let password = added["password"].as_str().unwrap().to_owned();
    let registrar = Registrar {
        id,
        password,
        certificate,
    };
    (0..3).for_each(|node| drop(cluster.login_at(node, &registrar)));

    let listed = cluster.json(&["registrar", "list"]);
    assert!(
        listed
            .as_array()
            .unwrap()
            .iter()
            .any(|each| each["id"] == *registrar.id)
    );
    for shown in [
        listed.to_string(),
        cluster.run(&["registrar", "list"]),
        cluster.run(&["registrar", "show", &registrar.id]),
    ] {
        assert!(shown.contains(&registrar.id));
        assert!(!shown.contains(&registrar.password) && !shown.contains("argon2"));
    }
}

#[test]
fn a_set_password_replaces_the_old() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let file = cluster.site.write("password", "From-a-file\n");
    let mut old = registrar.password.clone();
    for (option, given) in [
        (
            &["--password", "From-an-option"][..],
            Some("From-an-option"),
        ),
        (&["--password-file", &file], Some("From-a-file")),
        (&["--generate-password"], None),
    ] {
        let set = cluster.json(&[&["registrar", "set", &registrar.id], option].concat());
        assert_eq!(set["password"].is_null(), given.is_some());
        let new = given.or(set["password"].as_str()).unwrap();
        let mut client = cluster.connect(1, &registrar);
        client.send(Login::new(&registrar.id, &old)).expect(2200);
        client.send(Login::new(&registrar.id, new)).expect(1000);
        old = new.to_owned();
    }
}

#[test]
fn certificates_roll_over_and_a_withdrawn_one_loses_its_sessions() {
    let cluster = shared();
    let old = cluster.add_registrar();
    let new = Registrar {
        certificate: Certificate::self_signed(&cluster.site),
        ..old.clone()
    };
    let fingerprint = cluster.json(&["registrar", "show", &old.id])["certificates"][0].take();
    cluster.run(&["registrar", "set", &old.id, "--cert", &new.certificate.cert]);
    let (mut by_old, mut by_new) = (cluster.login_as(&old), cluster.login_as(&new));

    cluster.run(&[
        "registrar",
        "set",
        &old.id,
        "--remove-cert",
        fingerprint.as_str().unwrap(),
    ]);
    by_old.send(poll()).refused(2501, "not the registrar's");
    by_old.expect_closed();
    by_new.send(poll()).expect(1300);
    assert!(
        cluster
            .dial(0)
            .certificate(&old.certificate)
            .connect()
            .is_err()
    );
}

#[test]
fn settings_are_read_back_and_each_leaves_the_others() {
    let cluster = shared();
    let id = cluster.add_registrar().id;
    cluster.run(&[
        "registrar",
        "set",
        &id,
        "--allow",
        "192.0.2.77/24,2001:db8::1",
    ]);
    cluster.run(&[
        "registrar",
        "set",
        &id,
        "--max-connections",
        "7",
        "--rate-limit",
        "30",
    ]);
    cluster.run(&["registrar", "suspend", &id]);
    let shown = cluster.json(&["registrar", "show", &id]);
    assert_eq!(
        shown["allowed_addresses"],
        json!(["192.0.2.0/24", "2001:db8::1/128"])
    );
    assert_eq!([&shown["max_connections"], &shown["rate_limit"]], [7, 30]);
    assert_eq!(shown["suspended"], true);

    assert_eq!(
        cluster.json(&["registrar", "resume", &id])["suspended"],
        false
    );
    assert_eq!(
        cluster.json(&["registrar", "set", &id, "--allow-any"])["allowed_addresses"],
        json!([])
    );
}

#[test]
fn a_refused_command_says_why_and_changes_nothing() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let (id, absent) = (registrar.id.as_str(), "ab".repeat(32));
    for (arguments, why) in [
        (&["add", id, "--password", "Usurpers-pw"][..], "taken"),
        (&["add", "ab"], "3 to 16 characters"),
        (&["set", id], "nothing to set"),
        (&["set", id, "--password", "tiny"], "6 to 128 characters"),
        (
            &[
                "set",
                id,
                "--password",
                "Half-applied",
                "--remove-cert",
                &absent,
            ],
            "not present",
        ),
        (&["set", id, "--cert", "absent.pem"], "absent.pem"),
        (&["set", id, "--allow", "the office"], "expected an address"),
        (&["suspend", "nobody"], "registrar nobody"),
    ] {
        cluster
            .try_run(&[&["registrar"], arguments].concat())
            .fails_with(why);
    }
    cluster.login_as(&registrar);
}

#[test]
fn the_contact_dialect_is_set_shown_and_kept_by_other_changes() {
    let (cluster, id) = (shared(), unique("old-"));
    cluster.run(&["registrar", "add", &id, "--contact-dialect", "draft"]);
    let changed = cluster.json(&["registrar", "set", &id, "--rate-limit", "5"]);
    assert_eq!(changed["contact_dialect"], "draft");
    let set = |dialect| cluster.try_run(&["registrar", "set", &id, "--contact-dialect", dialect]);
    set("2002").fails_with("rfc or draft");
    set("rfc").text();
    assert!(
        cluster
            .run(&["registrar", "show", &id])
            .contains("contact dialect  rfc")
    );
}
