//! `eppcluster serve`: its configuration, its stopping and its monitoring port.

use std::path::Path;

use crate::harness::*;

/// Should the node start after all, it stops at once, as its input is closed.
fn serve(config: &Path) -> Printed {
    let mut command = program();
    command.env("EPPCLUSTER_STOP_WITH_STDIN", "1");
    Printed::by(command.args(["serve", "--config"]).arg(config))
}

#[test]
fn a_bad_configuration_is_refused_with_the_key_and_the_reason() {
    let cluster = Cluster::of(1).init();
    let node = &cluster.nodes[0];
    let good = std::fs::read_to_string(&node.config).unwrap();
    let with = |more: &str| format!("{good}\n{more}");
    for (bad, key, reason) in [
        (
            with("[limits]\nfailed_logins = 0"),
            "limits.failed_logins",
            "must be 1 or more",
        ),
        (
            with("[limits]\nidle_timeout = 'soon'"),
            "limits.idle_timeout",
            "not a length of time",
        ),
        (
            with("[limits]\nidle_timeuot = '1s'"),
            "idle_timeuot",
            "unknown field",
        ),
        (
            with("[storage]\ncache_mib = 'lots'"),
            "storage.cache_mib",
            "invalid type",
        ),
        (
            good.replace(&node.epp, "nowhere"),
            "epp.listen",
            "socket address",
        ),
        (
            good.replace("[epp]", "[epp]\ncert = 'own.pem'"),
            "epp.cert",
            "together with epp.key",
        ),
        (good.replace("data = \"data\"", ""), "data", "missing field"),
        (good.replace("node.key", "lost.key"), "tls.key", "lost.key"),
    ] {
        std::fs::write(&node.config, bad).unwrap();
        serve(&node.config).fails_with(key).fails_with(reason);
    }
    serve(&cluster.site.folder.join("absent.toml")).fails_with("absent.toml");
}

#[test]
fn a_second_process_on_the_same_data_is_refused_and_the_first_serves_on() {
    let cluster = Cluster::of(1).patient().start();
    serve(&cluster.nodes[0].config).fails_with("data folder");
    cluster.login("reg-a").create(Object::new_domain());
}

#[test]
fn sigterm_closes_sessions_and_exits_cleanly() {
    let cluster = Cluster::of(1).patient().start();
    let mut a = cluster.login("reg-a");
    let domain = a.create(Object::new_domain());
    assert!(cluster.nodes[0].terminate().success());
    a.expect_closed();
    cluster.start_all();
    cluster.login("reg-a").info(&domain);
}

#[test]
fn a_node_is_healthy_alone_and_ready_only_with_a_majority() {
    let cluster = Cluster::of(3).init();
    let node = &cluster.nodes[0];
    node.start();
    assert_eq!(
        wait_for("the port opens", || node.get("/healthz").ok()).0,
        200
    );
    assert_eq!(node.get("/readyz").unwrap().0, 503);
    assert_eq!(node.get("/elsewhere").unwrap().0, 404);
    cluster.nodes[1].start();
    node.wait_ready();
}

#[test]
fn metrics_count_commands_by_object_and_code_and_time_them() {
    let cluster = Cluster::of(1).patient().start();
    let (mut a, node) = (cluster.login("reg-a"), &cluster.nodes[0]);
    let domain = a.create(Object::new_domain());
    a.send(domain.create()).expect(2302);
    a.send(domain.create()).expect(2302);
    a.send(Object::new_host().check()).expect(1000);
    for (labels, count) in [
        (r#"command="create",object="domain",code="1000""#, 1.0),
        (r#"command="create",object="domain",code="2302""#, 2.0),
        (r#"command="check",object="host",code="1000""#, 1.0),
        (r#"command="login",object="none",code="1000""#, 1.0),
    ] {
        assert_eq!(
            node.metric("epp_commands_total", &[labels]),
            count,
            "{labels}"
        );
    }
    let all_creates = [r#"command="create""#, r#"le="+Inf""#];
    assert_eq!(
        node.metric("epp_command_duration_seconds_bucket", &all_creates),
        3.0
    );
    assert_eq!(node.metric("epp_connections", &[]), 1.0);
}
