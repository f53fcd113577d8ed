//! `eppcluster dev`: the sandbox.

use std::collections::BTreeSet;
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::process::{Pid, kill_process};
use serde_json::Value;

use crate::harness::*;

/// Runs in the site's folder, so that a relative `--dir` lands there.
fn dev(site: &Site, arguments: &[&str]) -> std::process::Command {
    let mut command = program();
    command.current_dir(&site.folder).arg("dev").args(arguments);
    command.args(["--base-port", &site.base_port.to_string()]);
    command
}

/// The running sandbox, and what it printed on becoming ready.
fn start(site: &Site, arguments: &[&str]) -> (Process, String) {
    let log = site.write("dev.log", "");
    let mut process = Process::spawn(dev(site, arguments).args(["--dir", "."]), Path::new(&log));
    let printed = wait_for("the sandbox is ready", || {
        let printed = std::fs::read_to_string(&log).unwrap();
        assert_eq!(process.exited(), None, "{printed}");
        printed.contains("Ctrl-C").then_some(printed)
    });
    (process, printed)
}

fn is_free(address: &str) -> bool {
    TcpListener::bind(address).is_ok()
}

#[test]
fn a_sandbox_serves_once_ready_stops_on_sigint_and_keeps_its_data() {
    let site = Site::reserve();
    let (mut process, printed) = start(&site, &[]);
    let cluster = Cluster::found_at(site);
    assert_eq!(cluster.nodes.len(), 3);
    for words in [
        "is ready",
        "ca.pem",
        "reg-a.key",
        "epp create hello.example",
    ] {
        assert!(printed.contains(words), "{printed}");
    }
    let registrar = cluster.registrar("reg-a");
    assert!(!printed.contains(&registrar.password));
    let domain = cluster.login_at(0, registrar).create(Object::new_domain());
    for (at, node) in cluster.nodes.iter().enumerate() {
        assert!(printed.contains(&node.epp));
        cluster.login_at(at, registrar).info(&domain);
    }

    process.signal(Signal::INT);
    assert!(process.wait().success());
    assert!(cluster.nodes.iter().all(|node| is_free(&node.epp)));

    let (mut process, _) = start(&cluster.site, &[]);
    assert_eq!(
        cluster.login_at(2, registrar).info(&domain).text("clID"),
        "reg-a"
    );
    // Its nodes end with it even when it has no chance to stop them.
    process.signal(Signal::KILL);
    cluster.nodes.iter().for_each(|node| {
        wait_until("the node stops", || {
            node.log().matches(" stopped").count() == 2
        });
    });
}

#[test]
fn the_process_id_printed_for_a_node_is_that_nodes() {
    let site = Site::reserve();
    let (mut process, printed) = start(&site, &[]);
    let cluster = Cluster::found_at(site);
    let line = printed
        .lines()
        .find(|line| line.contains("node 3"))
        .unwrap();
    let mut words = line.split_whitespace().skip_while(|word| *word != "pid");
    let pid = Pid::from_raw(words.nth(1).unwrap().parse().unwrap()).unwrap();

    kill_process(pid, Signal::KILL).unwrap();
    wait_until("the third node is gone", || is_free(&cluster.nodes[2].epp));
    assert!(!is_free(&cluster.nodes[0].epp) && !is_free(&cluster.nodes[1].epp));
    process.signal(Signal::INT);
    assert!(process.wait().success());
}

#[test]
fn init_only_describes_the_sandbox_in_dev_json_and_starts_nothing() {
    let site = Site::reserve();
    let printed = Printed::by(&mut dev(&site, &["--init-only", "--nodes", "20"])).text();
    let described = std::fs::read(site.folder.join("sandbox/dev.json")).unwrap();
    let described: Value = serde_json::from_slice(&described).unwrap();
    let keys = |value: &Value| BTreeSet::from_iter(value.as_object().unwrap().keys().cloned());
    let named = |names: &[&str]| BTreeSet::from_iter(names.iter().map(|name| name.to_string()));
    let require_paths = |value: &Value, keys: [&str; 2]| {
        for path in keys.map(|key| Path::new(value[key].as_str().unwrap())) {
            assert!(path.is_absolute() && path.exists(), "{path:?}");
        }
    };

    assert_eq!(
        keys(&described),
        named(&["ca", "profile", "nodes", "registrars"])
    );
    require_paths(&described, ["ca", "profile"]);
    let nodes = described["nodes"].as_array().unwrap();
    assert_eq!(nodes.len(), 20);
    for node in nodes {
        assert_eq!(
            keys(node),
            named(&["epp", "metrics", "rdap", "config", "data"])
        );
        require_paths(node, ["config", "data"]);
        assert!(printed.contains(&format!(
            "serve --config {}",
            node["config"].as_str().unwrap()
        )));
        for address in ["epp", "metrics"].map(|key| node[key].as_str().unwrap()) {
            let port: u16 = address.strip_prefix("127.0.0.1:").unwrap().parse().unwrap();
            assert!((site.base_port..site.base_port + 100).contains(&port) && is_free(address));
        }
    }
    let [a, b] = &described["registrars"].as_array().unwrap()[..] else {
        panic!("{described}");
    };
    assert_eq!([&a["id"], &b["id"]], ["reg-a", "reg-b"]);
    assert_ne!(a["password"], b["password"]);
    assert_eq!(keys(a), named(&["id", "password", "cert", "key"]));
    require_paths(a, ["cert", "key"]);
}

#[test]
fn secret_files_are_readable_by_their_owner_alone() {
    let cluster = Cluster::of(1).init();
    for name in [
        "dev.json",
        "ca.key",
        "operator.key",
        "reg-a.key",
        "node1/node.key",
    ] {
        let mode = cluster.site.folder.join(name).metadata().unwrap().mode();
        assert_eq!(mode & 0o077, 0, "{name}");
    }
}

#[test]
fn the_sandbox_is_permissive() {
    let cluster = shared();
    for id in ["reg-a", "reg-b"] {
        let registrar = cluster.json(&["registrar", "show", id]);
        assert_eq!(
            [&registrar["rate_limit"], &registrar["max_connections"]],
            [0, 1000]
        );
    }
    let zone = cluster.json(&["zone", "show", "example"]);
    assert_eq!(zone["transfers"]["lock_after_create"], "0d");
    assert_eq!(zone["auth_info"]["min_length"], 6);
}

#[test]
fn now_starts_the_registrys_clock_which_runs_on_across_a_restart() {
    let cluster = Cluster::of(1).patient().now("2044-02-29T08:00:00Z").start();
    let created = cluster
        .login("reg-a")
        .send(Object::new_domain().create())
        .expect(1000);
    assert!(created.text("crDate").starts_with("2044-02-29T08:"));
    assert!(created.text("exDate").starts_with("2045-02-28T08:"));

    cluster.kill_all();
    cluster.start_all();
    let greeting = cluster.login("reg-a").greeting;
    assert!(greeting.text("svDate").starts_with("2044-02-29T08:"));
    assert!(greeting.time("svDate") > created.time("crDate"));
}

#[test]
fn options_that_cannot_be_met_are_refused() {
    let site = Site::reserve();
    let init = |arguments: &[&str]| Printed::by(dev(&site, arguments).arg("--init-only"));
    init(&["--nodes", "21"]).fails_with("--nodes");
    init(&["--now", "teatime"]).fails_with("expected a time");
    init(&["--nodes", "1"]).text();
    init(&["--nodes", "3"]).fails_with("has 1 nodes");
}

#[test]
fn a_port_in_use_fails_the_start_and_is_named() {
    let site = Site::reserve();
    let taken = TcpListener::bind(("127.0.0.1", site.base_port)).unwrap();
    let address = taken.local_addr().unwrap();
    Printed::by(&mut dev(&site, &["--nodes", "1"]))
        .fails_with(&format!("cannot listen on {address}"));
}
