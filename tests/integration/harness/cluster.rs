//! A sandbox made by `dev --init-only`, with a `serve` process for each node.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::Value;

use super::{
    Certificate, Client, Dial, Node, Printed, Registrar, Site, program_at, unique, wait_until,
};

pub struct Cluster {
    /// `nodes[0]` is node 1. First, so that they end before their site is given up.
    pub nodes: Vec<Node>,
    pub ca: PathBuf,
    pub profile: PathBuf,
    /// Another release's binary, for the operator's commands.
    pub command: Option<PathBuf>,
    registrars: Vec<Registrar>,
    next_node: AtomicUsize,
    pub site: Site,
}

pub struct Plan {
    nodes: usize,
    now: Option<String>,
    zone: Option<&'static str>,
    config: String,
    release: Option<PathBuf>,
}

impl Plan {
    pub fn now(mut self, instant: &str) -> Self {
        self.now = Some(instant.to_owned());
        self
    }

    /// In place of the usual zones.
    pub fn zone(mut self, only: &'static str) -> Self {
        self.zone = Some(only);
        self
    }

    /// Added to each `node.toml`, which has no `[limits]`, `[storage]` or `[log]` of its own.
    pub fn config(mut self, toml: &str) -> Self {
        self.config += &format!("{toml}\n");
        self
    }

    /// For a test that is not about deadlines, which a busy machine could make a command miss.
    /// It writes the `[limits]` table, so keys of that table may follow.
    pub fn patient(self) -> Self {
        self.config("[limits]\ncommand_deadline = '60s'")
    }

    /// Has another release make it, run its nodes and operate it.
    pub fn release(mut self, binary: &Path) -> Self {
        self.release = Some(binary.to_owned());
        self
    }

    /// Writes the files, and starts nothing.
    pub fn init(self) -> Cluster {
        let site = Site::reserve();
        let mut dev = program_at(self.release.as_deref());
        dev.args(["dev", "--init-only", "--dir"])
            .arg(&site.folder)
            .args(["--nodes", &self.nodes.to_string()])
            .args(["--base-port", &site.base_port.to_string()])
            .args(self.zone.iter().flat_map(|zone| ["--zone", zone]))
            .args(self.now.iter().flat_map(|now| ["--now", now]));
        Printed::by(&mut dev).text();
        let mut cluster = Cluster::found_at(site);
        cluster.command.clone_from(&self.release);
        for node in &mut cluster.nodes {
            node.binary.clone_from(&self.release);
            node.append_config(&self.config);
        }
        cluster
    }

    pub fn start(self) -> Cluster {
        let cluster = self.init();
        cluster.start_all();
        cluster
    }
}

impl Cluster {
    pub fn of(nodes: usize) -> Plan {
        Plan {
            nodes,
            now: None,
            zone: None,
            config: String::new(),
            release: None,
        }
    }

    /// The sandbox whose `dev.json` is in the site's folder.
    pub fn found_at(site: Site) -> Self {
        let described = std::fs::read(site.folder.join("dev.json")).unwrap();
        let described: Value = serde_json::from_slice(&described).unwrap();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let each = |key: &str| described[key].as_array().unwrap().iter();
        let registrar = |value: &Value| Registrar {
            id: text(&value["id"]),
            password: text(&value["password"]),
            certificate: Certificate {
                cert: text(&value["cert"]),
                key: text(&value["key"]),
            },
        };
        Self {
            nodes: each("nodes")
                .map(|node| Node::at(text(&node["config"])))
                .collect(),
            ca: text(&described["ca"]).into(),
            profile: text(&described["profile"]).into(),
            registrars: each("registrars").map(registrar).collect(),
            next_node: AtomicUsize::new(0),
            command: None,
            site,
        }
    }

    /// Starts the nodes that are not running, and waits until all can serve.
    pub fn start_all(&self) {
        let stopped = self.nodes.iter().filter(|node| !node.is_running());
        stopped.for_each(Node::start);
        self.nodes.iter().for_each(Node::wait_ready);
        self.wait_available();
    }

    /// `kill -9` of every node.
    pub fn kill_all(&self) {
        self.nodes.iter().for_each(Node::kill);
    }

    /// Until every shard has a leader among the nodes that are up.
    #[track_caller]
    pub fn wait_available(&self) {
        wait_until("every shard is available", || {
            self.try_run(&["cluster", "status"]).succeeded
        });
    }

    /// `reg-a` or `reg-b`.
    pub fn registrar(&self, id: &str) -> &Registrar {
        self.registrars.iter().find(|own| own.id == id).unwrap()
    }

    /// A registrar with no objects, no messages and no rate limit. Its certificate is self-signed.
    #[track_caller]
    pub fn add_registrar(&self) -> Registrar {
        let registrar = Registrar {
            id: unique("reg-"),
            password: unique("Login-pw-"),
            certificate: Certificate::self_signed(&self.site),
        };
        self.run(&[
            "registrar",
            "add",
            &registrar.id,
            "--password",
            &registrar.password,
            "--cert",
            &registrar.certificate.cert,
            "--rate-limit",
            "0",
        ]);
        registrar
    }

    /// A connection yet to be made to `nodes[node]`, with no certificate so far.
    pub fn dial(&self, node: usize) -> Dial {
        Dial::new(&self.nodes[node].epp, &self.ca)
    }

    /// Greeted, and not logged in.
    #[track_caller]
    pub fn connect(&self, node: usize, registrar: &Registrar) -> Client {
        let dial = self.dial(node).certificate(&registrar.certificate);
        dial.connect().unwrap()
    }

    #[track_caller]
    pub fn login_at(&self, node: usize, registrar: &Registrar) -> Client {
        let mut client = self.connect(node, registrar);
        client.send(registrar.login()).expect(1000);
        client.registrar = registrar.id.clone();
        client
    }

    /// Takes the running nodes in turn, so that a story with two sessions crosses nodes.
    #[track_caller]
    pub fn login_as(&self, registrar: &Registrar) -> Client {
        let (count, first) = (
            self.nodes.len(),
            self.next_node.fetch_add(1, Ordering::Relaxed),
        );
        let mut turns = (first..first + count).map(|turn| turn % count);
        let node = turns.find(|node| self.nodes[*node].is_running());
        self.login_at(node.unwrap_or(0), registrar)
    }

    /// As `reg-a` or `reg-b`.
    #[track_caller]
    pub fn login(&self, id: &str) -> Client {
        self.login_as(self.registrar(id))
    }

    /// As a new registrar, whose poll queue no other test touches.
    #[track_caller]
    pub fn login_fresh(&self) -> Client {
        self.login_as(&self.add_registrar())
    }

    fn print_logs_if_failing(&self) {
        if !std::thread::panicking() {
            return;
        }
        for node in &self.nodes {
            let log = node.log();
            let lines: Vec<_> = log.lines().collect();
            let last = lines[lines.len().saturating_sub(60)..].join("\n");
            eprintln!("--- the end of the log of {}\n{last}", node.epp);
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.print_logs_if_failing();
    }
}

/// One test's use of the shared cluster. Keep it in a variable to see the logs on failure.
pub struct Shared(&'static Cluster);

/// Three nodes for the tests that stop no node, and touch only names that they made up.
pub fn shared() -> Shared {
    static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| Cluster::of(3).patient().start());
    Shared(&CLUSTER)
}

impl Deref for Shared {
    type Target = Cluster;

    fn deref(&self) -> &Cluster {
        self.0
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.0.print_logs_if_failing();
    }
}
