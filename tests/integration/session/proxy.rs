//! The PROXY protocol on the EPP port, by hand and from the real HAProxy.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::Command;

use crate::harness::*;

const V2: &[u8] = b"\r\n\r\n\0\r\nQUIT\n";
const REFUSED: &str = "epp_connections_refused_total";

fn trusting(proxy: &str, cluster: Cluster) -> Cluster {
    for node in &cluster.nodes {
        let keys = std::fs::read_to_string(&node.config).unwrap();
        let epp = format!("[epp]\ntrusted_proxies = ['{proxy}']");
        std::fs::write(&node.config, keys.replace("[epp]", &epp)).unwrap();
    }
    cluster.start_all();
    cluster
}

fn one_node_trusting(proxy: &str) -> Cluster {
    trusting(proxy, Cluster::of(1).patient().init())
}

/// In both versions, from port 4242.
fn headers(client: [u8; 4]) -> [Vec<u8>; 2] {
    let address = std::net::Ipv4Addr::from(client);
    [
        format!("PROXY TCP4 {address} 127.0.0.1 4242 700\r\n").into_bytes(),
        [
            V2,
            &[0x21, 0x11, 0, 12],
            &client,
            &[127, 0, 0, 1, 0x10, 0x92, 2, 188],
        ]
        .concat(),
    ]
}

fn dial(cluster: &Cluster, header: &[u8]) -> std::io::Result<Client> {
    let dial = cluster.dial(0).after(header);
    dial.certificate(&cluster.registrar("reg-a").certificate)
        .connect()
}

/// Returns once the node has closed the connection.
fn send_only(cluster: &Cluster, bytes: &[u8], hang_up: bool) {
    let mut socket = TcpStream::connect(&cluster.nodes[0].epp).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.write_all(bytes).unwrap();
    if hang_up {
        socket.shutdown(Shutdown::Write).unwrap();
    }
    let _ = socket.read_to_end(&mut Vec::new());
}

#[test]
fn the_allow_list_and_the_log_have_the_client_that_a_trusted_proxy_names() {
    let cluster = one_node_trusting("127.0.0.0/8");
    cluster.run(&[
        "registrar",
        "set",
        "reg-a",
        "--allow",
        "192.0.2.7,127.0.0.1",
    ]);
    for header in headers([192, 0, 2, 7]) {
        let mut a = dial(&cluster, &header).unwrap();
        a.send(cluster.registrar("reg-a").login()).expect(1000);
        a.create(Object::new_domain());
    }
    cluster.nodes[0].wait_logged("address=192.0.2.7:4242 command=\"create\"");

    for header in headers([192, 0, 2, 8]) {
        dial(&cluster, &header).unwrap().greeting.expect(2501);
    }
    cluster.nodes[0].wait_logged("address=192.0.2.8:4242");
}

#[test]
fn a_header_from_any_other_address_is_refused_and_direct_clients_are_served() {
    let cluster = one_node_trusting("127.0.0.2");
    cluster.login("reg-a");
    cluster.run(&["registrar", "set", "reg-a", "--allow", "192.0.2.7"]);
    for header in headers([192, 0, 2, 7]) {
        assert!(dial(&cluster, &header).is_err());
    }
    let node = &cluster.nodes[0];
    wait_until("both are counted", || {
        node.metric(REFUSED, &["proxy"]) == 2.0
    });
    node.wait_logged("is not in epp.trusted_proxies address=127.0.0.1:");
}

#[test]
fn a_client_behind_the_proxy_cannot_name_itself_with_a_second_header() {
    let cluster = one_node_trusting("127.0.0.1");
    let [own, _] = headers([127, 0, 0, 1]);
    for forged in headers([192, 0, 2, 7]) {
        assert!(dial(&cluster, &[&own[..], &forged].concat()).is_err());
    }
}

#[test]
fn a_trusted_proxy_must_send_a_whole_short_header_in_time() {
    let plan = Cluster::of(1).patient().config("handshake_timeout = '2s'");
    let cluster = trusting("127.0.0.1", plan.init());
    assert!(dial(&cluster, &[]).is_err());
    cluster.nodes[0].wait_logged("sent no PROXY header");
    for (bytes, logged) in [
        (&[V2, &[0x21, 0x11, 0xff, 0xff]].concat()[..], "is too long"),
        (b"PROXY TCP4 a b c d\r\n", "is malformed"),
        (b"PROXY TCP4 192.", "the PROXY header took too long"),
    ] {
        send_only(&cluster, bytes, false);
        cluster.nodes[0].wait_logged(logged);
    }
}

#[test]
fn health_checks_are_neither_logged_nor_counted() {
    let cluster = one_node_trusting("127.0.0.1");
    let ([v1, v2], local) = (headers([127, 0, 0, 1]), [V2, &[0x20, 0, 0, 0]].concat());
    for probe in [&[][..], &local, b"PROXY UNKNOWN\r\n", &v1, &v2] {
        send_only(&cluster, probe, true);
    }
    assert!(cluster.dial(0).after(&local).connect().is_err());
    assert_eq!(cluster.nodes[0].metric(REFUSED, &[]), 0.0);
    assert!(cluster.nodes[0].terminate().success());
    assert!(!cluster.nodes[0].log().contains("refused"));
}

#[test]
fn trusting_every_address_is_refused() {
    let cluster = Cluster::of(1).init();
    let config = &cluster.nodes[0].config;
    let keys = std::fs::read_to_string(config).unwrap();
    for (proxy, why) in [
        ("0.0.0.0/0", "every address"),
        ("lb1", "an address or a network"),
    ] {
        let epp = format!("[epp]\ntrusted_proxies = ['{proxy}']");
        std::fs::write(config, keys.replace("[epp]", &epp)).unwrap();
        let mut serve = program();
        serve.env("EPPCLUSTER_STOP_WITH_STDIN", "1");
        Printed::by(serve.args(["serve", "--config"]).arg(config))
            .fails_with("epp.trusted_proxies")
            .fails_with(why);
    }
}

/// The sample, moved to loopback. HAProxy dials from 127.0.0.2, and its clients from 127.0.0.1.
fn sample_for(cluster: &Cluster, front: &str) -> String {
    let mut sample = include_str!("../../../config/haproxy.cfg")
        .replace("user haproxy", "")
        .replace("group haproxy", "")
        .replace("bind :700", &format!("bind {front}"))
        .replace("default-server", "source 127.0.0.2\ndefault-server");
    for (host, node) in ["a", "b", "c"].into_iter().zip(&cluster.nodes) {
        let (_, port) = node.metrics.rsplit_once(':').unwrap();
        let own = format!("{} port {port}", node.epp);
        sample = sample.replace(&format!("{host}.example.net:700 port 7703"), &own);
    }
    assert!(!sample.contains("example.net"), "{sample}");
    sample
}

#[test]
#[ignore = "needs haproxy"]
fn haproxy_with_the_sample_names_its_clients_and_passes_over_a_dead_node() {
    let cluster = trusting("127.0.0.2", Cluster::of(3).patient().init());
    cluster.run(&["registrar", "set", "reg-a", "--allow", "127.0.0.1"]);
    cluster.run(&["registrar", "set", "reg-b", "--allow", "127.0.0.2"]);
    let front = format!("127.0.0.1:{}", cluster.site.base_port + 50);
    let sample = sample_for(&cluster, &front);
    let through = |id| {
        let dial = Dial::new(&front, &cluster.ca).certificate(&cluster.registrar(id).certificate);
        wait_for("HAProxy passes a connection on", || dial.connect().ok())
    };
    let register = || {
        let mut a = through("reg-a");
        a.send(cluster.registrar("reg-a").login()).expect(1000);
        a.create(Object::new_domain());
        a
    };
    let log = cluster.site.folder.join("haproxy.log");
    let start = |config: &str| {
        let config = cluster.site.write("haproxy.cfg", config);
        let mut haproxy = Command::new("/usr/sbin/haproxy");
        Process::spawn(haproxy.args(["-db", "-f", &config]), &log)
    };

    // Its variants check the EPP port itself, with each version's header.
    let on_epp_port = sample
        .replace("option httpchk GET /readyz", "")
        .replace(" port ", " # ");
    for variant in [
        on_epp_port.replace("send-proxy-v2", "send-proxy"),
        on_epp_port,
    ] {
        let _haproxy = start(&variant);
        register();
    }
    let _haproxy = start(&sample);
    let _sessions = [(); 3].map(|()| register());
    for node in &cluster.nodes {
        assert_eq!(node.metric(REFUSED, &[]), 0.0);
    }
    through("reg-b").greeting.expect(2501);

    cluster.nodes[0].kill();
    wait_until("HAProxy sees that the node is down", || {
        std::fs::read_to_string(&log)
            .unwrap()
            .contains("node1 is DOWN")
    });
    let _sessions = [(); 3].map(|()| register());
}
