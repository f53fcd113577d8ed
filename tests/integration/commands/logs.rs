//! A node's log, as an operator and a log collector read it.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::harness::part::auth_info;
use crate::harness::*;

fn node_logging(keys: &str) -> Cluster {
    let log = format!("[log]\n{keys}");
    Cluster::of(1).patient().config(&log).start()
}

/// Stops the node, so that its log is whole. Every line must be JSON.
fn events(cluster: &Cluster) -> Vec<Value> {
    assert!(cluster.nodes[0].terminate().success());
    let log = cluster.nodes[0].log();
    let parse = |line| serde_json::from_str(line).expect(line);
    log.lines().map(parse).collect()
}

fn commands(events: &[Value]) -> Vec<&Value> {
    let is_command = |event: &&Value| event["message"] == "answered";
    events.iter().filter(is_command).collect()
}

#[test]
fn a_commands_line_has_its_registrar_its_transaction_and_its_outcome() {
    let cluster = node_logging("format = 'json'");
    let (mut a, domain) = (cluster.login("reg-a"), Object::new_domain());
    let replies = [1000, 2302].map(|code| a.send(domain.create()).expect(code));
    let address = a.stream.sock.local_addr().unwrap().to_string();

    let events = events(&cluster);
    for reply in replies {
        let is_its = |event: &&Value| event["svtrid"] == reply.text("svTRID");
        let line = events.iter().find(is_its).unwrap();
        for (key, value) in [
            ("level", "INFO"),
            ("registrar", "reg-a"),
            ("cltrid", "test-trid"),
            ("address", &address),
            ("command", "create"),
            ("object", "domain"),
            ("name", &domain.name),
        ] {
            assert_eq!(line[key], value, "{line}");
        }
        assert_eq!(line["code"], reply.code());
        assert_eq!(line["refusal"].is_string(), reply.code() == 2302);
    }
}

#[test]
fn the_setting_chooses_which_commands_get_a_line() {
    let all = "login create info transfer poll delete logout";
    for (keys, logged) in [
        ("", "login create delete logout"),
        ("commands = 'none'", ""),
        ("commands = 'all'", all),
        ("level = 'debug'", all),
    ] {
        let cluster = node_logging(&format!("format = 'json'\n{keys}"));
        let mut a = cluster.login("reg-a");
        let domain = a.create(Object::new_domain());
        a.info(&domain);
        a.send(domain.transfer("query"));
        a.send(poll());
        a.send(domain.delete());
        a.send(logout());

        let events = events(&cluster);
        let lines = commands(&events);
        let verbs = Vec::from_iter(lines.iter().map(|line| line["command"].as_str().unwrap()));
        assert_eq!(verbs.join(" "), logged, "{keys}");
        assert!(lines.iter().all(|line| line["registrar"] == "reg-a"));
    }
}

#[test]
fn users_text_forges_no_line_and_secrets_stay_out_in_either_format() {
    for format in ["text", "json"] {
        let cluster = node_logging(&format!("format = '{format}'\nlevel = 'debug'"));
        let registrar = cluster.registrar("reg-a");
        let mut a = cluster.connect(0, registrar);
        a.send(Login::new("reg-a", "Mistyped-pw")).expect(2200);
        a.send(registrar.login()).expect(1000);
        let domain = a.create(Object::new_domain());
        a.send(domain.update().changing(auth_info("Tiny5")));
        a.send(command("<create>Stray-secret</create>"))
            .expect(2001);
        let forgery = "x\" code=1000&#10;FORGED&#x9b;2J&#x202e;";
        a.send(poll().replace("test-trid", forgery));
        a.send(poll().replace("test-trid", "x\" code=1000 &#x202e;&#x2028;"));
        let note = "\nFORGED \u{1b}[2J";
        cluster.try_run(&["domain", "lock", &domain.name, "--who", note]);
        assert!(cluster.nodes[0].terminate().success());

        let log = cluster.nodes[0].log();
        assert!(log.contains(r#""x\" code=1000 \u"#), "{log}");
        for line in log.lines() {
            assert!(line.starts_with(['2', '{']), "{line}");
            assert!(line.chars().all(|c| matches!(c, ' '..='~')), "{line:?}");
        }
        let typed = ["Mistyped-pw", "Tiny5", "Stray-secret", AUTH_INFO];
        for secret in typed.into_iter().chain([registrar.password.as_str()]) {
            assert!(!log.contains(secret), "{secret}: {log}");
        }
    }
}

#[test]
fn a_node_serves_on_while_nobody_reads_its_log() {
    const COMMANDS: usize = 1000;
    let plan = Cluster::of(1).patient().config("[log]\ncommands = 'all'");
    let cluster = plan.init();
    let mut serve = program();
    serve
        .args(["serve", "--config"])
        .arg(&cluster.nodes[0].config);
    serve.env("EPPCLUSTER_STOP_WITH_STDIN", "1");
    let mut node = serve
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    cluster.wait_available();

    // Their lines are several times what a pipe holds.
    let (mut a, domain) = (cluster.login("reg-a"), Object::new_domain());
    for _ in 0..COMMANDS {
        a.send(domain.check()).expect(1000);
    }

    let lines = BufReader::new(node.stderr.take().unwrap()).lines();
    let checks = lines.filter(|line| line.as_ref().unwrap().contains(&domain.name));
    assert_eq!(checks.take(COMMANDS).count(), COMMANDS);
    drop(node.stdin.take());
    assert!(node.wait().unwrap().success());
}
