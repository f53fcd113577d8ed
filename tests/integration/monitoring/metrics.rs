//! The metrics follow what happens to a cluster.

use super::*;

const LEADS: &str = r#"role="leader""#;

#[track_caller]
fn wait_total(cluster: &Cluster, name: &str, labels: &[&str], expected: f64) {
    wait_until(&format!("{name}{labels:?} is {expected}"), || {
        total(cluster, name, labels) == expected
    });
}

#[test]
fn objects_and_messages_are_counted_once_through_the_loss_of_a_node() {
    let cluster = Cluster::of(3).patient().start();
    cluster.apply_zone("name = 'example'\ntransfers.lock_after_create = '0s'");
    let mut a = cluster.login_at(0, cluster.registrar("reg-a"));
    let mut b = cluster.login_at(1, cluster.registrar("reg-b"));
    let domains = [(); 6].map(|()| a.create(Object::new_domain()));
    a.create(Object::new_host());
    a.send(domains[0].request_transfer()).expect(2106);
    b.send(domains[0].request_transfer()).expect(1001);
    wait_total(&cluster, "registry_objects", &[r#"kind="domain""#], 6.0);
    wait_total(&cluster, "registry_objects", &[r#"kind="host""#], 1.0);
    wait_until("a message waits", || {
        total(&cluster, "registry_poll_messages", &[]) >= 1.0
    });
    assert_eq!(total(&cluster, "epp_sessions", &[]), 2.0);

    cluster.nodes[2].kill();
    a.take_messages();
    b.take_messages();
    wait_total(&cluster, "registry_poll_messages", &[], 0.0);
    wait_total(&cluster, "registry_objects", &[r#"kind="domain""#], 6.0);
    wait_total(&cluster, "cluster_shard_voters_up", &[r#"shard="1""#], 2.0);
    let lag = |peer| total(&cluster, "cluster_shard_replication_lag_entries", &[peer]);
    wait_until("only the dead node trails", || {
        lag(r#"peer="3""#) > 0.0 && lag(r#"peer="1""#) + lag(r#"peer="2""#) == 0.0
    });
}

#[test]
fn an_object_that_is_read_has_an_actor_within_the_budget_and_a_check_or_an_absent_name_none() {
    let cluster = Cluster::of(1)
        .patient()
        .config("[actors]\nthreads = 3\nmemory_mib = 1")
        .start();
    let node = &cluster.nodes[0];
    let mut client = cluster.login("reg-a");
    let hosts = Vec::from_iter((0..700).map(|_| client.create(Object::new_host())));
    assert!(node.terminate().success());
    cluster.start_all();
    let mut client = cluster.login("reg-a");
    let counts = || {
        [
            "registry_actors",
            "registry_actor_hits_total",
            "registry_actor_misses_total",
        ]
        .map(|name| total(&cluster, name, &[]))
    };

    client.send(hosts[0].check()).expect(1000);
    client.send(Object::new_host().info()).expect(2303);
    client.send(Object::new_host().delete()).expect(2303);
    assert_eq!(counts(), [0.0; 3]);
    for _ in 0..3 {
        client.send(hosts[0].info()).expect(1000);
    }
    assert_eq!(counts(), [1.0, 2.0, 1.0]);
    client.send(hosts[0].delete()).expect(1000);
    assert_eq!(counts(), [0.0, 3.0, 1.0]);

    for host in &hosts[1..] {
        client.send(host.info()).expect(1000);
    }
    let [actors, _, misses] = counts();
    assert!(
        (400.0..699.0).contains(&actors) && misses == 700.0,
        "{actors}, {misses}"
    );
    assert!(total(&cluster, "registry_actor_bytes", &[]) <= f64::from(1 << 20));
}

#[test]
fn a_node_that_gives_up_its_shards_exports_nothing_more_of_leading_them() {
    let cluster = Cluster::of(3).patient().start();
    let node = &cluster.nodes[1];
    let exported = || {
        let (_, page) = node.get("/metrics").unwrap();
        [
            "registry_actors{",
            "registry_objects{",
            "cluster_shard_voters{",
        ]
        .map(|it| page.contains(it))
    };
    wait_until("it leads", || exported() == [true; 3]);
    cluster.run(&["cluster", "drain", "2"]);
    wait_until("it leads nothing", || exported() == [false; 3]);
    assert_eq!(node.metric("cluster_shard_role", &[LEADS]), 0.0);
    assert_eq!(node.metric("cluster_members", &["draining"]), 1.0);
}

#[test]
fn refused_logins_are_counted_by_cause() {
    let cluster = Cluster::of(1).patient().start();
    let (a, b) = (cluster.registrar("reg-a"), cluster.registrar("reg-b"));
    let wrong = Login::new(&a.id, "Not-the-pw-1");
    cluster.connect(0, a).send(wrong).expect(2200);
    cluster.connect(0, a).send(b.login()).expect(2200);
    cluster.connect(0, a).send(b.login()).expect(2200);
    cluster.login("reg-a");
    let refused = |cause| total(&cluster, "epp_logins_refused_total", &[cause]);
    assert_eq!(
        ["password", "certificate", "cause"].map(refused),
        [1.0, 2.0, 3.0]
    );
}

#[test]
fn the_times_of_exports_survive_a_crash_and_a_damaged_record_of_them_says_never() {
    let cluster = Cluster::of(1).patient().start();
    let node = &cluster.nodes[0];
    let times = || {
        [
            node.metric("backup_completed_timestamp_seconds", &[]),
            node.metric("zone_exported_timestamp_seconds", &[]),
            node.metric("escrow_exported_timestamp_seconds", &[]),
        ]
    };
    cluster.apply_zone(ZONE);
    let unknown = cluster.try_run(&["zone", "export", "nowhere"]);
    unknown.fails_with("zone nowhere");
    assert_eq!(times(), [0.0; 3]);

    export_all(&cluster);
    let (noted, started) = (times(), node.metric("process_start_time_seconds", &[]));
    assert!(noted.iter().all(|time| *time >= started), "{noted:?}");
    node.kill();
    cluster.start_all();
    assert_eq!(times(), noted);

    node.kill();
    std::fs::write(node.data.join("EXPORTED"), "{\"backup").unwrap();
    cluster.start_all();
    assert_eq!(times(), [0.0; 3]);
}

#[test]
fn certificates_expiries_are_of_those_in_use() {
    const YEAR_2999: f64 = 32_472_144_000.0;
    let cluster = Cluster::of(1).patient().start();
    let (node, registrar) = (&cluster.nodes[0], cluster.add_registrar());
    let of_registrar = || {
        let name = "tls_registrar_certificate_expiry_timestamp_seconds";
        node.metric(name, &[&registrar.id])
    };
    assert_eq!(of_registrar(), 0.0);
    cluster.login_as(&registrar);
    assert_eq!(of_registrar(), YEAR_2999);

    let own = || {
        [r#""node""#, r#""ca""#]
            .map(|it| node.metric("tls_certificate_expiry_timestamp_seconds", &[it]))
    };
    let (before, file) = (own(), node.config.with_file_name("node.pem"));
    assert!(0.0 < before[0] && before[0] < before[1], "{before:?}");
    let good = std::fs::read(&file).unwrap();
    std::fs::copy(&registrar.certificate.cert, &file).unwrap();
    wait_total(&cluster, "tls_last_reload_successful", &[], 0.0);
    assert_eq!(own(), before);
    std::fs::write(&file, good).unwrap();
    wait_total(&cluster, "tls_last_reload_successful", &[], 1.0);
}

#[test]
fn timers_are_overdue_from_a_jump_of_the_clock_until_they_have_fired() {
    let cluster = Cluster::of(1).patient().start();
    let (node, mut a) = (&cluster.nodes[0], cluster.login("reg-a"));
    (0..40).for_each(|_| drop(a.create(Object::new_domain())));
    let age = || node.metric("registry_overdue_timer_age_seconds", &[]);
    assert_eq!(age(), 0.0);
    // They may all fire between two scrapes, but they fall due again each year.
    wait_until("a scrape sees a timer a day late", || {
        std::thread::scope(|scope| {
            let jump = scope.spawn(|| cluster.run(&["clock", "advance", "368d"]));
            let mut oldest = 0.0_f64;
            while !jump.is_finished() {
                oldest = oldest.max(age());
            }
            oldest >= 86_400.0
        })
    });
    wait_total(&cluster, "registry_overdue_timers", &[], 0.0);
    assert_eq!(age(), 0.0);
}
