//! Connection caps, failed logins, timeouts and the rate limit.

use std::io::{ErrorKind, Read};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use crate::harness::{Cluster, Login, PATIENCE, framed, hello, logout, poll, shared, wait_until};

/// One node on which only `key` ends within a test's patience.
fn impatient_about(key: &str) -> Cluster {
    let line = |own: &str| {
        format!(
            "{own}_timeout = '{}'\n",
            if own == key { "2s" } else { "1h" }
        )
    };
    let timeouts = ["handshake", "login", "idle", "frame"].map(line).concat();
    Cluster::of(1)
        .config(&format!("[limits]\n{timeouts}"))
        .start()
}

#[test]
fn a_login_gets_2502_when_the_sessions_on_all_nodes_reach_the_cap() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    cluster.run(&["registrar", "set", &registrar.id, "--max-connections", "2"]);
    let (mut first, _second) = (
        cluster.login_at(0, &registrar),
        cluster.login_at(1, &registrar),
    );
    let mut third = cluster.connect(2, &registrar);
    third.send(registrar.login()).refused(2502, "at most 2");
    third.expect_closed();

    first.send(logout()).expect(1500);
    first.expect_closed();
    cluster.login_at(2, &registrar);
}

#[test]
fn a_connection_gets_2502_while_the_node_has_its_most() {
    let cluster = Cluster::of(1)
        .config("[limits]\nmax_connections = 2\nhandshake_timeout = '1h'")
        .start();
    let open = [cluster.login("reg-a"), cluster.login("reg-b")];
    let dial = cluster
        .dial(0)
        .certificate(&cluster.registrar("reg-a").certificate);
    let mut surplus = dial.connect().unwrap();
    surplus.greeting.clone().refused(2502, "try another");
    surplus.expect_closed();
    drop(surplus);

    // Only so many are kept open to be told.
    let silent =
        Vec::from_iter((0..64).map(|_| TcpStream::connect(&cluster.nodes[0].epp).unwrap()));
    wait_until("one is closed at once", || dial.connect().is_err());
    drop((open, silent));
    wait_until("there is room again", || {
        dial.connect().is_ok_and(|it| it.greeting.has("svID"))
    });
}

#[test]
fn the_third_failed_login_gets_2501_and_ends_only_that_connection() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let mut client = cluster.connect(0, &registrar);
    for code in [2200, 2200, 2501] {
        client
            .send(Login::new(&registrar.id, "Wrong-password"))
            .expect(code);
    }
    client.expect_closed();
    cluster.login_at(0, &registrar);
}

#[test]
fn a_connection_is_closed_when_it_never_shakes_hands() {
    let cluster = impatient_about("handshake");
    let mut socket = TcpStream::connect(&cluster.nodes[0].epp).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    cluster.nodes[0].wait_logged("the TLS handshake took too long");
}

#[test]
fn a_connection_is_closed_when_it_says_hello_and_never_logs_in() {
    let cluster = impatient_about("login");
    let (mut session, began) = (cluster.login("reg-a"), Instant::now());
    let mut client = cluster.connect(0, cluster.registrar("reg-a"));
    wait_until("the connection closes", || {
        client.try_send(hello()).is_err()
    });
    assert!(began.elapsed() >= Duration::from_secs(2));
    session.send(poll()).expect(1300);
}

#[test]
fn a_session_is_closed_when_it_is_idle() {
    let (cluster, began) = (impatient_about("idle"), Instant::now());
    cluster.login("reg-a").expect_closed();
    assert!(began.elapsed() >= Duration::from_secs(2));
}

#[test]
fn a_session_is_closed_when_a_frame_trickles_in() {
    let cluster = impatient_about("frame");
    let mut client = cluster.login("reg-a");
    client.write(&100_000_u32.to_be_bytes());
    wait_until("the connection closes", || client.try_write(b" ").is_err());
}

#[test]
fn a_session_is_closed_when_it_reads_no_replies() {
    let cluster = impatient_about("frame");
    let (mut client, hellos) = (cluster.login("reg-a"), framed(hello()).repeat(1000));
    let error = (0..10_000).find_map(|_| client.try_write(&hellos).err());
    let kind = error.expect("the node keeps reading").kind();
    assert!(
        [ErrorKind::BrokenPipe, ErrorKind::ConnectionReset].contains(&kind),
        "{kind}"
    );
}

#[test]
fn commands_are_slowed_to_the_rate_limit() {
    let cluster = shared();
    let mut client = cluster.login_fresh();
    cluster.run(&["registrar", "set", &client.registrar, "--rate-limit", "10"]);
    let began = Instant::now();
    for _ in 0..30 {
        client.send(poll()).expect(1300);
    }
    // A second's worth may go at once.
    assert!(began.elapsed() >= Duration::from_secs(2));
}

#[test]
fn a_registrar_far_past_its_rate_limit_gets_2400_and_another_is_served() {
    let cluster = shared();
    let (greedy, modest) = (cluster.add_registrar(), cluster.add_registrar());
    let mut crowd = Vec::from_iter((0..20).map(|_| cluster.login_at(0, &greedy)));
    let mut other = cluster.login_at(0, &modest);
    cluster.run(&["registrar", "set", &greedy.id, "--rate-limit", "1"]);

    crowd
        .iter_mut()
        .for_each(|client| client.write(&framed(poll())));
    other.send(poll()).expect(1300);
    let (served, refused): (Vec<_>, Vec<_>) = crowd
        .iter_mut()
        .map(|client| client.read())
        .partition(|reply| reply.code() == 1300);
    assert!(!served.is_empty() && !refused.is_empty());
    for reply in refused {
        reply.refused(2400, "rate limit");
    }
}
