//! The cases about the service itself: TLS, the greeting, logins, and agreement between nodes.

use std::io::{Read, Write};
use std::net::TcpStream;

use rustls::CipherSuite::*;
use rustls::version::TLS12;

use super::*;

/// The first bytes that a node answers to a ClientHello for TLS 1.`minor - 1`, which rustls's
/// own client cannot send below 1.2.
fn answer_to_hello(node: &Node, minor: u8) -> [u8; 7] {
    let sized = |bytes: &[u8]| [&(bytes.len() as u16).to_be_bytes(), bytes].concat();
    // ECDHE with AES-GCM, and with the AES-CBC that the old versions have.
    let suites = [0xc0, 0x2b, 0xc0, 0x2f, 0xc0, 0x09, 0xc0, 0x13, 0x00, 0x2f];
    let extensions = [
        &[0, 10, 0, 6, 0, 4, 0, 23, 0, 24][..], // supported_groups: P-256 and P-384
        &[0, 11, 0, 2, 1, 0],                   // ec_point_formats: uncompressed
        &[0, 13, 0, 8, 0, 6, 4, 3, 5, 3, 4, 1], // signature_algorithms: ECDSA and RSA
        &[0, 23, 0, 0],                         // extended_master_secret
    ];
    let (random, no_session, no_compression) = ([7; 32], [0], [1, 0]);
    let hello = [
        &[3, minor][..],
        &random,
        &no_session,
        &sized(&suites),
        &no_compression,
        &sized(&extensions.concat()),
    ];
    let handshake = [&[1, 0][..], &sized(&hello.concat())].concat();

    let mut socket = TcpStream::connect(&node.epp).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
        .write_all(&[&[22, 3, 1][..], &sized(&handshake)].concat())
        .unwrap();
    let mut answer = [0; 7];
    socket.read_exact(&mut answer).unwrap();
    answer
}

#[test]
fn epp_01_tls_1_0_and_1_1_are_refused_for_their_version() {
    for node in &gtld().nodes {
        // A ServerHello, which shows that nothing else is wrong with the ClientHello.
        assert!(matches!(answer_to_hello(node, 3), [22, 3, 3, _, _, 2, _]));
        for minor in [1, 2] {
            // The fatal alert protocol_version.
            assert!(matches!(
                answer_to_hello(node, minor),
                [21, _, _, 0, 2, 2, 70]
            ));
        }
    }
}

#[test]
fn epp_01_tls_1_2_has_a_recommended_cipher_and_a_certificate_in_date_for_the_name() {
    // RFC 9325 section 4.2.
    let recommended = [
        TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
        TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
        TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
        TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
    ];
    for node in 0..gtld().nodes.len() {
        let dial = gtld()
            .dial(node)
            .version(&TLS12)
            .certificate(&gtld().registrar("reg-a").certificate);
        let tls = dial.connect().unwrap().stream.conn;
        assert!(recommended.contains(&tls.negotiated_cipher_suite().unwrap().suite()));
        let (_, certificate) =
            x509_parser::parse_x509_certificate(&tls.peer_certificates().unwrap()[0]).unwrap();
        assert!(certificate.validity().is_valid());
        // The handshake above checked the name, as this one shows.
        let error = dial.server_name("other.test").connect().err().unwrap();
        assert!(error.to_string().contains("not valid for name"), "{error}");
    }
}

#[test]
fn epp_02_the_greeting_has_the_time_and_the_required_and_recommended_services() {
    for node in 0..gtld().nodes.len() {
        let greeting = gtld().connect(node, gtld().registrar("reg-a")).greeting;
        assert_eq!(greeting.text("svID"), "eppcluster");
        let skew = greeting
            .time("svDate")
            .duration_until(jiff::Timestamp::now());
        assert!(skew.as_secs().abs() < 30);
        assert_eq!(greeting.all("version"), ["1.0"]);
        assert_eq!(greeting.all("lang"), ["en"]);
        let objects =
            ["domain", "host", "contact"].map(|kind| format!("urn:ietf:params:xml:ns:{kind}-1.0"));
        assert_eq!(greeting.all("objURI"), objects);
        let registered = EVERY_EXTENSION
            .iter()
            .copied()
            .filter(|uri| *uri != CHANGE_LINK);
        assert_eq!(greeting.all("extURI"), Vec::from_iter(registered));
    }
}

#[test]
fn epp_03_a_login_needs_the_id_the_password_and_the_certificate() {
    let (cluster, own) = (gtld(), gtld().registrar("reg-a"));
    let secure = |id: &str, password: &str| {
        let login = Login {
            extensions: EVERY_EXTENSION.to_vec(),
            ..Login::new(id, ELSEWHERE)
        };
        login.carrying(login_security(leaf("pw", password)))
    };
    let mut client = cluster.connect(0, own);
    client.send(secure("nobody-9", &own.password)).expect(2200);
    client
        .send(secure(&own.id, "not the password"))
        .expect(2200);
    let stranger = Certificate::self_signed(&cluster.site);
    assert!(cluster.dial(0).certificate(&stranger).connect().is_err());
    cluster
        .connect(0, cluster.registrar("reg-b"))
        .send(secure(&own.id, &own.password))
        .expect(2200);
    assert!(cluster.dial(0).connect().is_err());
    client.send(secure(&own.id, &own.password)).expect(1000);
}

#[test]
fn epp_17_every_node_shows_new_objects_alike() {
    let registrar = gtld().registrar("reg-a");
    let mut clients = [0, 1, 2].map(|node| gtld().login_at(node, registrar));
    for object in delegated(&mut clients[0]) {
        let [first, second, third] = clients.each_mut().map(|client| client.info(&object).data());
        assert_eq!([&second, &third], [&first; 2]);
    }
}
