//! A node follows its certificate files as they change, unless they have become unusable.

use std::fs;

use rcgen::{CertificateParams, Issuer, KeyPair, date_time_ymd};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::rig::{PATIENT, verify};
use crate::harness::{Cluster, poll, wait_until};

/// A certificate and its key for the node `id`, from the CA of `signer`.
fn issue(signer: &Cluster, id: usize, expires: i32) -> [String; 2] {
    let read = |name| fs::read_to_string(signer.site.folder.join(name)).unwrap();
    let issuer =
        Issuer::from_ca_cert_pem(&read("ca.pem"), KeyPair::from_pem(&read("ca.key")).unwrap());
    let names = [
        "localhost",
        "node.eppcluster.internal",
        &format!("node-{id}.eppcluster.internal"),
    ];
    let mut params = CertificateParams::new(names.map(str::to_owned)).unwrap();
    params.not_after = date_time_ymd(expires, 1, 1);
    let key = KeyPair::generate().unwrap();
    [
        params.signed_by(&key, &issuer.unwrap()).unwrap().pem(),
        key.serialize_pem(),
    ]
}

/// On node 1.
fn install(cluster: &Cluster, [cert, key]: &[String; 2]) {
    let config = &cluster.nodes[0].config;
    fs::write(config.with_file_name("node.key"), key).unwrap();
    fs::write(config.with_file_name("node.pem"), cert).unwrap();
}

fn shown(cluster: &Cluster) -> CertificateDer<'static> {
    let client = cluster.connect(0, cluster.registrar("reg-a"));
    client.stream.conn.peer_certificates().unwrap()[0].clone()
}

#[test]
fn a_new_certificate_is_taken_without_a_restart_or_a_dropped_session() {
    let cluster = Cluster::of(3).config(PATIENT).start();
    let mut session = cluster.login_at(0, cluster.registrar("reg-a"));
    let new = issue(&cluster, 1, 2999);
    install(&cluster, &new);
    let new = CertificateDer::from_pem_slice(new[0].as_bytes()).unwrap();
    wait_until("the new certificate is shown", || shown(&cluster) == new);
    session.send(poll()).expect(1300);

    // Its links are made again, with the new certificate.
    cluster.nodes[1].kill();
    cluster.start_all();
    verify(&cluster);
}

#[test]
fn an_unusable_new_certificate_is_reported_and_not_taken() {
    let (cluster, stranger) = (Cluster::of(1).start(), Cluster::of(1).init());
    let (node, old) = (&cluster.nodes[0], shown(&cluster));
    let [[cert, _], [_, other_key]] = [(); 2].map(|()| issue(&cluster, 1, 2999));
    for (files, words) in [
        (["nonsense".to_owned(), other_key.clone()], "tls.cert"),
        ([cert, other_key], "with the key"),
        (issue(&cluster, 2, 2999), "is not a certificate for node-1"),
        (issue(&cluster, 1, 2001), "expired"),
        (issue(&stranger, 1, 2999), "UnknownIssuer"),
    ] {
        let before = node.log().len();
        install(&cluster, &files);
        wait_until(&format!("the log has {words:?}"), || {
            let said = node.log().split_off(before);
            assert!(!said.contains("reloaded"), "{words}: {said}");
            said.lines().any(|line| {
                line.contains("keeping the certificates in use") && line.contains(words)
            })
        });
        assert_eq!(shown(&cluster), old);
    }
    verify(&cluster);
}
