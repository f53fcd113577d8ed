//! `zone export`, and a node that publishes by itself.

use std::process::Command as Program;

use super::*;

const DNS: &str = "name = 'example'\n[dns]\nname_servers = ['a.nic.example.', 'b.dns.test']\nhostmaster = 'dns.team@nic.test'\naddresses.'a.nic.example' = ['192.0.2.100']";

fn serial(zone: &str) -> u64 {
    zone.lines()
        .find(|line| line.contains("SOA"))
        .unwrap()
        .split_whitespace()
        .nth(6)
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn a_zone_has_the_live_delegations_and_just_their_glue() {
    let (cluster, _) = populated(3);
    cluster.apply_zone(DNS);
    cluster.apply_zone("name = 'co.example'\ndns.name_servers = ['b.dns.test']");
    let zone = cluster.run(&["zone", "export", "example"]);
    let records = zone
        .lines()
        .filter(|line| !line.starts_with(['$', ';']))
        .map(|line| Vec::from_iter(line.split_whitespace()));
    let mut records =
        Vec::from_iter(records.map(|fields| format!("{} {} {}", fields[0], fields[3], fields[4])));
    records.sort();
    assert_eq!(
        records,
        [
            "a.nic.example. A 192.0.2.100",
            "co.example. NS b.dns.test.",
            "example. NS a.nic.example.",
            "example. NS b.dns.test.",
            "example. SOA a.nic.example.",
            "ns.shop.example. A 192.0.2.1",
            "ns.shop.example. AAAA 2001:db8::1",
            "ns.xn--bcher-kva.example. A 192.0.2.4",
            "ns.xn--bcher-kva.example. AAAA 2001:db8::4",
            "shop.example. DS 7",
            "shop.example. NS ns.shop.example.",
            "shop.example. NS ns.xn--bcher-kva.example.",
            "xn--bcher-kva.example. DS 1040",
            "xn--bcher-kva.example. NS ns.held.example.",
            "xn--bcher-kva.example. NS ns.provider.test.",
            "xn--bcher-kva.example. NS ns.shop.example.",
        ]
    );
    assert!(zone.contains(r"dns\.team.nic.test."));

    let file = cluster.site.write("example.zone", "old");
    cluster
        .try_run(&["zone", "export", "nowhere", "--out", &file])
        .fails_with("zone nowhere");
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "old");
    cluster.run(&["zone", "export", "example", "--out", &file]);
    assert!(serial(&std::fs::read_to_string(&file).unwrap()) > serial(&zone));
    cluster
        .try_apply_zone("name = 'example'\ndns.name_servers = ['a.nic.example']")
        .fails_with("dns.addresses");
}

#[test]
fn a_node_publishes_and_reloads_but_not_a_zone_that_has_shrunk() {
    let cluster = Cluster::of(1).patient().init();
    let (node, file, reloaded) = (
        &cluster.nodes[0],
        cluster.site.folder.join("example.zone"),
        cluster.site.folder.join("reloaded"),
    );
    node.append_config(&format!("[[publish]]\nzone = 'example'\nfile = {file:?}\nevery = '1s'\nreload = ['cp', {file:?}, {reloaded:?}]"));
    cluster.start_all();
    let has = |count: u32| {
        std::fs::read_to_string(&reloaded)
            .is_ok_and(|zone| zone.ends_with(&format!("; delegations: {count}\n")))
    };
    let mut a = cluster.login("reg-a");
    let host = a.create(Object::new_host());
    let domains = [(); 8].map(|()| Object::new_domain());
    domains
        .iter()
        .for_each(|domain| drop(a.send(domain.create().with(ns([&host]))).expect(1000)));
    wait_until("the zone is reloaded", || has(8));

    // As if the zone had been far larger a moment ago.
    node.terminate();
    let larger = std::fs::read_to_string(&file)
        .unwrap()
        .replace("delegations: 8", "delegations: 100");
    std::fs::write(&file, &larger).unwrap();
    cluster.start_all();
    node.wait_logged("shrank from 100 delegations to 8");
    assert_eq!(std::fs::read_to_string(&file).unwrap(), larger);
    cluster.run(&["zone", "export", "example", "--out", file.to_str().unwrap()]);
    cluster
        .login("reg-a")
        .send(domains[0].delete())
        .expect(1000);
    wait_until("publishing goes on", || has(7));
    assert!(node.metric("zone_publish_failures_total", &[]) >= 1.0);
}

#[test]
#[ignore = "needs named-checkzone, knotd and dig"]
fn bind_accepts_the_zone_and_knot_serves_its_delegations() {
    let (cluster, _) = populated(1);
    cluster.apply_zone(DNS);
    let (file, folder) = (
        cluster.site.write("example.zone", ""),
        cluster.site.folder.display(),
    );
    cluster.run(&["zone", "export", "example", "--out", &file]);
    Printed::by(Program::new("named-checkzone").args(["-i", "local", "example", &file])).text();

    let port = (cluster.site.base_port + 10).to_string();
    let config = format!(
        "server:\n  listen: 127.0.0.1@{port}\n  rundir: {folder}\ndatabase:\n  storage: {folder}\nzone:\n  - domain: example\n    file: {file}\n"
    );
    let mut knot = Program::new("/usr/sbin/knotd");
    let _knot = Process::spawn(
        knot.args(["-c", &cluster.site.write("knot.conf", config)]),
        &cluster.site.folder.join("knot.log"),
    );
    let answer = wait_for("the name server answers", || {
        let dig = Printed::by(Program::new("dig").args([
            "@127.0.0.1",
            "-p",
            &port,
            "+norecurse",
            "+time=1",
            "+tries=1",
            "www.shop.example",
        ]));
        Some(dig.stdout).filter(|answer| answer.contains("NOERROR"))
    });
    assert!(
        answer.contains("NS\tns.shop.example.") && answer.contains("192.0.2.1"),
        "{answer}"
    );
}
