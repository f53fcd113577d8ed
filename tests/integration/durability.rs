//! What outlives `kill -9`, and what must never reach the disk.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;

use crate::harness::part::*;
use crate::harness::{Printed, program, *};

/// Enough new names that every shard is likely to get one.
fn create_many(client: &mut Client) -> Vec<Object> {
    (0..36)
        .map(|_| client.create(Object::new_domain()))
        .collect()
}

#[track_caller]
fn expect_all_exist(client: &mut Client, objects: &[Object]) {
    for object in objects {
        client.send(object.info()).expect(1000);
    }
}

#[test]
fn after_a_kill_of_any_one_node_the_other_two_serve() {
    let cluster = Cluster::of(3).patient().start();
    let registrar = cluster.registrar("reg-a");
    let mut domains = Vec::new();
    for victim in 0..3 {
        let mut open_before = cluster.login_at((victim + 1) % 3, registrar);
        cluster.nodes[victim].kill();
        domains.extend(create_many(&mut open_before));
        expect_all_exist(&mut cluster.login_at((victim + 2) % 3, registrar), &domains);
        cluster.start_all();
        expect_all_exist(&mut cluster.login_at(victim, registrar), &domains);
    }
    cluster.run(&["verify"]);
}

#[test]
fn after_a_kill_of_all_three_under_load_everything_acknowledged_is_there() {
    let cluster = Cluster::of(3).patient().start();
    let host = cluster.login("reg-a").create(Object::new_host());
    let acknowledged = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for _ in 0..6 {
            let (mut a, host, acknowledged) = (cluster.login("reg-a"), &host, &acknowledged);
            scope.spawn(move || {
                for domain in (0..2000).map(|_| Object::new_domain()) {
                    match a.try_send(domain.create().with(ns([host]))) {
                        Ok(reply) if reply.code() == 1000 => {
                            acknowledged.lock().unwrap().push((domain, reply));
                        }
                        _ => break,
                    }
                }
            });
        }
        wait_until("200 creates", || acknowledged.lock().unwrap().len() >= 200);
        cluster.kill_all();
    });

    cluster.start_all();
    let mut a = cluster.login("reg-a");
    for (domain, created) in acknowledged.into_inner().unwrap() {
        let info = a.info(&domain);
        assert_eq!(info.text("crDate"), created.text("crDate"));
        assert_eq!(info.text("hostObj"), host.name);
    }
    a.send(host.delete()).expect(2305);
    cluster.run(&["verify"]);
}

#[test]
fn a_cluster_of_one_keeps_every_kind_of_change_through_a_kill() {
    let cluster = Cluster::of(1).patient().start();
    let (registrar, zone) = (cluster.add_registrar(), cluster.add_zone(""));
    let mut a = cluster.connect(0, &registrar);
    a.send(Login {
        new_password: Some("Fresh-pw-9"),
        ..registrar.login()
    })
    .expect(1000);
    let kept = [
        Object::new_domain_in(&zone),
        Object::new_host(),
        Object::new_contact(),
    ];
    let kept = kept.map(|object| a.create(object));
    let ([domain, host, person], deleted) = (&kept, a.create(Object::new_domain()));
    a.send(
        domain
            .update()
            .adding(ns([host]))
            .changing(registrant(person)),
    )
    .expect(1000);
    a.send(deleted.delete()).expect(1000);
    cluster
        .login("reg-b")
        .send(person.request_transfer())
        .expect(1001);
    let before = kept.each_ref().map(|object| a.info(object).data());

    cluster.kill_all();
    cluster.start_all();
    let mut a = cluster.connect(0, &registrar);
    a.send(Login::new(&registrar.id, "Fresh-pw-9")).expect(1000);
    assert_eq!(kept.each_ref().map(|object| a.info(object).data()), before);
    a.send(deleted.info()).expect(2303);
    assert_eq!(a.take_transfer_news(), ["pending"]);
}

#[test]
fn a_node_without_a_majority_answers_2400_and_recovers_with_it() {
    let cluster = Cluster::of(3)
        .config("[limits]\ncommand_deadline = '1s'")
        .start();
    let registrar = cluster.registrar("reg-a");
    let mut a = cluster.connect(0, registrar);
    wait_until("a login", || a.send(registrar.login()).code() == 1000);
    cluster.nodes[1..].iter().for_each(Node::kill);
    let domain = Object::new_domain();
    wait_until("2400", || a.send(domain.check()).code() == 2400);
    cluster
        .try_run(&["cluster", "status"])
        .fails_with("no leader or no majority");

    cluster.start_all();
    wait_until("service", || a.send(domain.check()).code() == 1000);
}

#[test]
fn server_transaction_ids_and_roids_are_unique_across_nodes_and_restarts() {
    let cluster = Cluster::of(3).patient().start();
    let (registrar, mut seen) = (cluster.registrar("reg-a"), BTreeSet::new());
    for _ in 0..2 {
        cluster.start_all();
        for node in 0..3 {
            let mut a = cluster.connect(node, registrar);
            let mut ids = vec![
                a.send("<broken").text("svTRID"),
                a.send(registrar.login()).text("svTRID"),
            ];
            for domain in create_many(&mut a) {
                let info = a.info(&domain);
                ids.extend([info.text("svTRID"), info.text("roid")]);
            }
            for id in ids {
                assert!(seen.insert(id.clone()), "{id} came twice");
            }
        }
        cluster.kill_all();
    }
}

/// Every file in and below `folder`, end to end.
fn contents(folder: &Path) -> String {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let read = |path: &Path| match path.is_dir() {
        true => contents(path),
        false => String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned(),
    };
    paths.map(|path| read(&path)).collect()
}

#[test]
fn no_password_or_auth_info_reaches_a_nodes_files_or_its_debug_log() {
    let cluster = Cluster::of(3)
        .patient()
        .config("[log]\nlevel = 'debug'")
        .start();
    let registrar = cluster.add_registrar();
    let mut a = cluster.connect(0, &registrar);
    a.send(Login::new(&registrar.id, "Mistyped-pw"))
        .expect(2200);
    a.send(Login {
        new_password: Some("Fresh-pw-9"),
        ..registrar.login()
    })
    .expect(1000);
    cluster.run(&["registrar", "set", "reg-a", "--password", "Operators-pw"]);
    let mut b = cluster.login_at(1, cluster.registrar("reg-b"));
    let objects = [Object::new_domain(), Object::new_contact()].map(|object| a.create(object));
    for object in &objects {
        a.send(object.update().changing(auth_info("Changed-auth")))
            .expect(1000);
        b.send(object.request_transfer().with(auth_info("Guessed-auth")))
            .expect(2202);
        b.send(object.request_transfer().with(auth_info("Changed-auth")))
            .expect(1001);
    }
    cluster.run(&["verify"]);
    cluster.kill_all();

    let logins = [
        &registrar,
        cluster.registrar("reg-a"),
        cluster.registrar("reg-b"),
    ];
    let typed = [
        "Mistyped-pw",
        "Fresh-pw-9",
        "Operators-pw",
        AUTH_INFO,
        "Changed-auth",
        "Guessed-auth",
    ];
    for node in &cluster.nodes {
        // The search would see a secret, since it sees these.
        let data = contents(&node.data);
        assert!(data.contains(&objects[0].name) && data.contains("$argon2id$"));
        let everything = contents(node.config.parent().unwrap());
        for secret in logins
            .iter()
            .map(|login| login.password.as_str())
            .chain(typed)
        {
            assert!(!everything.contains(secret), "{secret} is on disk");
        }
    }
    assert!(cluster.nodes[0].log().contains("DEBUG"));
}

#[test]
#[ignore = "needs strace"]
fn the_name_of_a_new_logs_first_file_is_synced() {
    let cluster = Cluster::of(1).init();
    let (node, trace) = (&cluster.nodes[0], cluster.site.folder.join("trace"));
    let mut strace = std::process::Command::new("strace");
    strace
        .args(["-f", "-y", "-e", "trace=fsync,fdatasync", "-o"])
        .arg(&trace)
        .arg(program().get_program())
        .args(["serve", "--config"])
        .arg(&node.config);
    // Its input is closed, so it stops as soon as it has started.
    Printed::by(strace.env("EPPCLUSTER_STOP_WITH_STDIN", "1")).text();

    let trace = std::fs::read_to_string(trace).unwrap();
    let (folder, last_entry) = (trace.find("/data/log>"), trace.rfind(".raftlog>"));
    assert!(folder.is_some() && folder < last_entry, "{trace}");
}
