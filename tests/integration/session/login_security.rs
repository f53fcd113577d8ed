//! Long passwords, user agents and security events (RFC 8807).

use rcgen::{CertificateParams, KeyPair, date_time_ymd};

use crate::harness::extensions::*;
use crate::harness::*;

fn login(registrar: &Registrar, password: &str, new_password: Option<&str>) -> String {
    let login = Login {
        new_password: new_password.map(|_| ELSEWHERE),
        extensions: vec![LOGIN_SEC],
        ..Login::new(&registrar.id, ELSEWHERE)
    };
    let new_password = String::from_iter(new_password.map(|new| leaf("newPW", new)));
    login.carrying(login_security(leaf("pw", password) + &new_password))
}

#[test]
fn a_password_of_128_characters_is_set_and_counts_to_its_last() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let long = format!("two words{}", "é".repeat(119));
    let reply =
        cluster
            .connect(0, &registrar)
            .send(login(&registrar, &registrar.password, Some(&long)));
    assert!(!reply.expect(1000).has("extension"));

    let mut client = cluster.connect(1, &registrar);
    client.send(registrar.login()).expect(2200);
    client
        .send(login(&registrar, long.strip_suffix('é').unwrap(), None))
        .expect(2200);
    client
        .send(login(&registrar, &long.replace(' ', "\n\t "), None))
        .expect(1000);
}

#[test]
fn a_refused_new_password_is_an_event_that_does_not_echo_it_and_the_old_one_stays() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let mut client = cluster.connect(0, &registrar);
    for (new, code, words) in [
        ("Zq7", 2004, "6 to 128"),
        (&"Zq7".repeat(43), 2004, "6 to 128"),
        (ELSEWHERE, 2005, "keeps this value"),
    ] {
        let reply = client
            .send(login(&registrar, &registrar.password, Some(new)))
            .refused(code, words);
        assert_eq!(
            reply.attribute("extension/loginSecData/event", "type"),
            "newPW"
        );
        assert_eq!(reply.attribute("event", "level"), "error");
        assert!(!reply.xml.contains("Zq7") && !reply.xml.contains(&registrar.password));
    }
    let unnamed = Login {
        new_password: Some("Zq7"),
        extensions: Vec::new(),
        ..registrar.login()
    };
    assert!(!client.send(unnamed).expect(2004).has("event"));
    client.send(registrar.login()).expect(1000);
}

#[test]
fn the_placeholder_and_the_extensions_password_need_each_other() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let mut client = cluster.connect(0, &registrar);
    client
        .send(Login::new(&registrar.id, ELSEWHERE))
        .refused(2003, "needs loginSec:pw");
    client
        .send(Login {
            new_password: Some(ELSEWHERE),
            ..registrar.login()
        })
        .refused(2003, "needs loginSec:newPW");
    let both = registrar
        .login()
        .carrying(login_security(leaf("pw", "Hidden-words")));
    assert!(
        !client
            .send(both)
            .refused(2001, ELSEWHERE)
            .xml
            .contains("Hidden")
    );
    cluster
        .try_run(&["registrar", "set", &registrar.id, "--password", ELSEWHERE])
        .fails_with("keeps this value");
}

#[test]
fn the_user_agent_is_logged_and_the_password_is_not() {
    let cluster = Cluster::of(1)
        .patient()
        .config("[log]\nlevel = 'debug'")
        .start();
    let registrar = cluster.registrar("reg-a");
    let agent = wrap("userAgent", leaf("app", "Oak 1.2") + &leaf("os", "Elm 3"));
    let extension = login_security(agent + &leaf("pw", &registrar.password));
    cluster
        .connect(0, registrar)
        .send(Login::new("reg-a", ELSEWHERE).carrying(extension))
        .expect(1000);
    cluster.nodes[0].wait_logged("Oak 1.2; Elm 3");
    assert!(!cluster.nodes[0].log().contains(&registrar.password));
}

/// Gives the registrar a certificate that expires as a day begins, and returns that day.
fn renew_certificate(cluster: &Cluster, registrar: &mut Registrar, days: i64) -> String {
    let today = jiff::tz::Offset::UTC
        .to_datetime(jiff::Timestamp::now())
        .date();
    let day = today + jiff::Span::new().days(days);
    let (key, mut params) = (KeyPair::generate().unwrap(), CertificateParams::default());
    params.not_after = date_time_ymd(day.year().into(), day.month() as u8, day.day() as u8);
    registrar.certificate = Certificate {
        cert: cluster
            .site
            .write("cert.pem", params.self_signed(&key).unwrap().pem()),
        key: cluster.site.write("key.pem", key.serialize_pem()),
    };
    cluster.run(&[
        "registrar",
        "set",
        &registrar.id,
        "--cert",
        &registrar.certificate.cert,
    ]);
    day.to_string()
}

#[test]
fn a_certificate_within_30_days_of_expiry_is_warned_of_whether_or_not_the_login_succeeds() {
    let cluster = shared();
    let mut registrar = cluster.add_registrar();
    renew_certificate(&cluster, &mut registrar, 32);
    let reply = cluster
        .connect(0, &registrar)
        .send(login(&registrar, &registrar.password, None));
    assert!(!reply.expect(1000).has("event"));

    let day = renew_certificate(&cluster, &mut registrar, 30);
    let mut client = cluster.connect(0, &registrar);
    for (password, code) in [("wrong-password", 2200), (&registrar.password, 1000)] {
        let reply = client.send(login(&registrar, password, None)).expect(code);
        assert_eq!(reply.attribute("event", "type"), "certificate");
        assert_eq!(reply.attribute("event", "level"), "warning");
        assert_eq!(
            reply.attribute("event", "exDate"),
            format!("{day}T00:00:00.000Z")
        );
    }
    assert!(!client.send(poll()).has("event"));
}
