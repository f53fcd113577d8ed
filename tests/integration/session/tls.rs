//! TLS, and the binding of a registrar to its certificates (RFC 5734 sections 8 and 9).

use rustls::version::{TLS12, TLS13};

use crate::harness::*;

#[test]
fn both_tls_versions_serve_under_both_server_names() {
    let cluster = shared();
    let registrar = cluster.registrar("reg-a");
    for version in [&TLS12, &TLS13] {
        for name in ["localhost", "127.0.0.1"] {
            let dial = cluster.dial(1).version(version).server_name(name);
            let mut client = dial.certificate(&registrar.certificate).connect().unwrap();
            assert_eq!(client.stream.conn.protocol_version(), Some(version.version));
            client.send(registrar.login()).expect(1000);
        }
    }
}

#[test]
fn a_self_signed_certificate_serves_once_it_is_the_registrars() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    for version in [&TLS12, &TLS13] {
        let dial = cluster.dial(2).version(version);
        let mut client = dial.certificate(&registrar.certificate).connect().unwrap();
        client.send(registrar.login()).expect(1000);
    }
}

/// Neither version of TLS gets as far as a greeting, and the log says why each time.
#[track_caller]
fn expect_refused(cluster: &Cluster, certificate: Option<&Certificate>, logged: &str) {
    let times_logged = || cluster.nodes[0].log().matches(logged).count();
    for version in [&TLS12, &TLS13] {
        let (before, mut dial) = (times_logged(), cluster.dial(0).version(version));
        if let Some(certificate) = certificate {
            dial = dial.certificate(certificate);
        }
        assert!(dial.connect().is_err(), "{version:?} was greeted");
        wait_until(logged, || times_logged() > before);
    }
}

#[test]
fn no_certificate_is_refused_and_logged() {
    expect_refused(&shared(), None, "no certificate was presented");
}

#[test]
fn an_unknown_certificate_is_refused_and_logged() {
    let cluster = shared();
    let stranger = Certificate::self_signed(&cluster.site);
    expect_refused(&cluster, Some(&stranger), "unknown certificate");
}

#[test]
fn a_certificate_outside_its_dates_is_refused_and_logged() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    for (from, until, logged) in [
        (2001, 2002, "has expired"),
        (2990, 2991, "is not valid yet"),
    ] {
        let certificate = Certificate::valid_between(&cluster.site, from, until);
        cluster.run(&[
            "registrar",
            "set",
            &registrar.id,
            "--cert",
            &certificate.cert,
        ]);
        expect_refused(&cluster, Some(&certificate), logged);
    }
}

#[test]
fn a_known_certificate_without_its_key_is_refused() {
    let cluster = shared();
    let mismatched = Certificate {
        cert: cluster.add_registrar().certificate.cert,
        key: Certificate::self_signed(&cluster.site).key,
    };
    expect_refused(&cluster, Some(&mismatched), "BadSignature");
}

#[test]
fn the_right_password_with_another_registrars_certificate_gets_2200() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let mut client = cluster.connect(0, cluster.registrar("reg-b"));
    client
        .send(registrar.login())
        .refused(2200, "do not belong together");
    cluster.nodes[0].wait_logged(&format!("not the registrar's registrar={:?}", registrar.id));
}

#[test]
fn registrars_certificates_keep_real_time_whatever_the_registrys_clock() {
    let cluster = Cluster::of(1).patient().now("2500-01-01T00:00:00Z").start();
    let certificate = Certificate::valid_between(&cluster.site, 2000, 2400);
    cluster.run(&["registrar", "set", "reg-a", "--cert", &certificate.cert]);
    let client = cluster.dial(0).certificate(&certificate).connect().unwrap();
    assert!(client.greeting.text("svDate").starts_with("2500-01-01T"));
}
