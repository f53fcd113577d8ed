//! Clusters that `cluster init` and `restore` write, and nodes that `add-node` writes.

use serde_json::{Value, json};

use crate::harness::{Cluster, Node, Printed, Registrar, Site, program};

/// The address of the node at `index`, as `dev` would have placed it.
pub fn address(site: &Site, index: usize) -> String {
    format!("127.0.0.1:{}", usize::from(site.base_port) + 5 * index)
}

/// Runs `command` for a node at each of `suffixes`, which is empty or `@FAILURE_DOMAIN`.
pub fn try_found(site: &Site, command: &[&str], suffixes: &[&str]) -> Printed {
    let mut program = program();
    program
        .args(command)
        .args(["--json", "--dir"])
        .arg(&site.folder);
    for (index, suffix) in suffixes.iter().enumerate() {
        program.args(["--node", &(address(site, index) + suffix)]);
    }
    Printed::by(&mut program)
}

/// Starts the cluster that `command` writes, which is to know `registrars` already.
pub fn found(command: &[&str], suffixes: &[&str], registrars: &[&Registrar]) -> Cluster {
    let site = Site::reserve();
    let mut described = try_found(&site, command, suffixes).json();
    let describe = |Registrar {
                        id,
                        password,
                        certificate,
                    }: &&Registrar| {
        json!({ "id": id, "password": password, "cert": certificate.cert, "key": certificate.key })
    };
    described["ca"] = json!(site.folder.join("ca.pem"));
    described["registrars"] = Value::from_iter(registrars.iter().map(describe));
    std::fs::write(site.folder.join("dev.json"), described.to_string()).unwrap();
    let cluster = Cluster::found_at(site);
    cluster.start_all();
    cluster
}

/// Adds a node and starts it. Its replicas have yet to move.
pub fn add_node(cluster: &mut Cluster, config: &str) {
    let address = address(&cluster.site, cluster.nodes.len());
    let added = cluster.json(&["cluster", "add-node", &address, "--no-wait"]);
    let node = Node::at(added["config"].as_str().unwrap());
    node.append_config(config);
    node.start();
    cluster.nodes.push(node);
}
