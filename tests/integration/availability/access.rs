//! What each certificate and address opens, and that withdrawing access takes effect at once.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

use super::rig::{Fault, Network, PATIENT};
use crate::harness::{
    Certificate, Client, Cluster, Object, PATIENCE, Printed, Registrar, framed, poll, program,
    shared,
};

fn sessions_on_every_node(cluster: &Cluster, registrar: &Registrar) -> [Client; 3] {
    [0, 1, 2].map(|node| cluster.login_at(node, registrar))
}

/// `stem.pem` and `stem.key` in the cluster's folder.
pub fn issued(cluster: &Cluster, stem: &str) -> Certificate {
    let path = |extension| format!("{}/{stem}.{extension}", cluster.site.folder.display());
    Certificate {
        cert: path("pem"),
        key: path("key"),
    }
}

#[test]
fn only_allowed_addresses_are_served() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let mut open = cluster.login_at(1, &registrar);
    cluster.run(&["registrar", "set", &registrar.id, "--allow", "192.0.2.0/24"]);
    open.send(poll()).refused(2501, "allowed addresses");
    let mut new = cluster.connect(2, &registrar);
    new.greeting.clone().refused(2501, "allowed addresses");
    new.expect_closed();

    cluster.run(&[
        "registrar",
        "set",
        &registrar.id,
        "--allow",
        "192.0.2.0/24,127.0.0.0/8",
    ]);
    cluster.login_at(2, &registrar).send(poll()).expect(1300);
}

#[test]
fn suspension_ends_open_sessions_on_every_node_and_resuming_admits_new_ones() {
    let cluster = shared();
    let (registrar, domain) = (cluster.add_registrar(), Object::new_domain());
    let open = sessions_on_every_node(&cluster, &registrar);
    cluster.run(&["registrar", "suspend", &registrar.id]);
    for mut client in open {
        client.send(domain.create()).refused(2501, "suspended");
        client.expect_closed();
    }
    cluster
        .connect(1, &registrar)
        .send(registrar.login())
        .refused(2501, "suspended");

    cluster.run(&["registrar", "resume", &registrar.id]);
    for mut client in sessions_on_every_node(&cluster, &registrar) {
        client.send(domain.info()).expect(2303);
    }
}

#[test]
fn suspension_reaches_a_session_on_a_node_that_was_frozen_meanwhile() {
    let cluster = Cluster::of(3).config(PATIENT).init();
    let network = Network::between(&cluster);
    cluster.start_all();
    let mut client = cluster.login_at(2, cluster.registrar("reg-a"));
    Fault::Freeze.during(&cluster, &network, 2, || {
        cluster.wait_available();
        cluster.run(&["registrar", "suspend", "reg-a"]);
        client.write(&framed(poll()));
    });
    client.read().refused(2501, "suspended");
}

#[test]
fn a_withdrawn_certificate_ends_its_sessions_on_every_node_and_no_others() {
    let cluster = shared();
    let old = cluster.add_registrar();
    let new = Registrar {
        certificate: Certificate::self_signed(&cluster.site),
        ..old.clone()
    };
    cluster.run(&["registrar", "set", &old.id, "--cert", &new.certificate.cert]);
    let [withdrawn, kept] = [&old, &new].map(|own| sessions_on_every_node(&cluster, own));

    cluster.run(&[
        "registrar",
        "set",
        &old.id,
        "--remove-cert",
        &old.certificate.cert,
    ]);
    for (node, (mut withdrawn, mut kept)) in withdrawn.into_iter().zip(kept).enumerate() {
        withdrawn.send(poll()).refused(2501, "certificate");
        withdrawn.expect_closed();
        assert!(
            cluster
                .dial(node)
                .certificate(&old.certificate)
                .connect()
                .is_err()
        );
        kept.send(poll()).expect(1300);
    }
}

/// Whether node 1 answers one who shows `certificate` and claims to be node 2. The claim names
/// another cluster, so that an answer is a rejection, and disturbs nothing.
fn peer_port_answers(cluster: &Cluster, certificate: &Certificate) -> bool {
    // Format, cluster, node, incarnation and address.
    introduce(cluster, certificate, (1_u8, "0", 2_u16, 0_u64, ""))
}

/// Whether node 1 answers an introduction on its peer port.
#[allow(deprecated)] // ring has no post-quantum key exchange.
pub fn introduce(
    cluster: &Cluster,
    Certificate { cert, key }: &Certificate,
    claim: impl serde::Serialize,
) -> bool {
    let mut roots = RootCertStore::empty();
    roots
        .add(CertificateDer::from_pem_file(&cluster.ca).unwrap())
        .unwrap();
    let config =
        ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots)
            .with_client_auth_cert(
                vec![CertificateDer::from_pem_file(cert).unwrap()],
                PrivateKeyDer::from_pem_file(key).unwrap(),
            );
    let tls = ClientConnection::new(Arc::new(config.unwrap()), "localhost".try_into().unwrap());
    let epp: SocketAddr = cluster.nodes[0].epp.parse().unwrap();
    let socket = TcpStream::connect((epp.ip(), epp.port() + 1)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut stream = StreamOwned::new(tls.unwrap(), socket);

    let claim = postcard::to_stdvec(&claim).unwrap();
    let frame = [&(claim.len() as u32).to_be_bytes()[..], &claim].concat();
    stream.write_all(&frame).is_ok() && stream.read_exact(&mut [0; 4]).is_ok()
}

#[test]
fn only_a_nodes_own_certificate_opens_the_peer_port() {
    let cluster = shared();
    assert!(peer_port_answers(&cluster, &issued(&cluster, "node2/node")));
    for stem in ["reg-a", "operator", "node3/node"] {
        assert!(
            !peer_port_answers(&cluster, &issued(&cluster, stem)),
            "{stem}"
        );
    }
    assert!(!peer_port_answers(
        &cluster,
        &cluster.add_registrar().certificate
    ));
}

#[test]
fn only_an_operators_certificate_opens_the_operator_api() {
    let cluster = shared();
    let list_with = |Certificate { cert, key }| {
        let mut profile: toml::Table = std::fs::read_to_string(&cluster.profile)
            .unwrap()
            .parse()
            .unwrap();
        (profile["cert"], profile["key"]) = (cert.into(), key.into());
        let profile = cluster.site.write("profile.toml", profile.to_string());
        Printed::by(program().args(["--profile", &profile, "registrar", "list"]))
    };
    assert!(
        list_with(issued(&cluster, "operator"))
            .text()
            .contains("reg-a")
    );
    for certificate in [
        issued(&cluster, "reg-a"),
        issued(&cluster, "node2/node"),
        cluster.add_registrar().certificate,
    ] {
        list_with(certificate).fails_with("not an operator's");
    }
}
