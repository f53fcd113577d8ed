//! Clusters that `cluster init` and `restore` make.

use std::path::PathBuf;

use crate::harness::*;

/// A running cluster of one, made by `command`.
struct Made {
    node: Node,
    folder: PathBuf,
    stderr: String,
    _site: Site,
}

impl Made {
    fn by(command: &[&str]) -> Self {
        let site = Site::reserve();
        let (folder, address) = (
            site.folder.join("made"),
            format!("127.0.0.1:{}", site.base_port),
        );
        let printed = Printed::by(
            program()
                .args(command)
                .args(["--node", &address, "--dir"])
                .arg(&folder),
        );
        assert!(printed.succeeded, "{printed:?}");
        let node = Node::at(folder.join("node1/node.toml"));
        node.append_config("[limits]\ncommand_deadline = '60s'");
        node.start();
        node.wait_ready();
        Self {
            node,
            folder,
            stderr: printed.stderr,
            _site: site,
        }
    }

    fn run(&self, arguments: &[&str]) -> Printed {
        Printed::by(
            program()
                .arg("--profile")
                .arg(self.folder.join("profile.toml"))
                .args(arguments),
        )
    }
}

#[test]
fn a_production_cluster_shows_its_clock_and_refuses_to_move_it() {
    let made = Made::by(&["cluster", "init", "--shards", "1"]);
    made.run(&["clock", "advance", "45d"])
        .fails_with("only a sandbox's clock");
    let clock = made.run(&["clock", "show", "--json"]).json();
    assert_eq!(clock["sandbox"], false);
    assert!(
        clock["now"]
            .as_str()
            .unwrap()
            .parse::<jiff::Timestamp>()
            .unwrap()
            <= jiff::Timestamp::now()
    );
}

#[test]
fn a_restored_auth_info_always_works_and_is_readable_only_under_the_old_data_key() {
    let old = Cluster::of(1).patient().start();
    old.apply_policy("recoverable_auth_info = true");
    let domain = old.login("reg-a").create(Object::new_domain());
    let (backup, key) = (
        old.site.write("backup", ""),
        old.site.folder.join("data.key"),
    );
    old.run(&["backup", &backup]);

    for (flags, shown) in [
        (&["--data-key", key.to_str().unwrap()][..], AUTH_INFO),
        (&[], ""),
    ] {
        let made = Made::by(&[&["restore", &backup], flags].concat());
        assert_eq!(made.stderr.contains("new data key"), flags.is_empty());
        let registrar = old.registrar("reg-a");
        let dial = Dial::new(&made.node.epp, &made.folder.join("ca.pem")).server_name("127.0.0.1");
        let mut client = dial.certificate(&registrar.certificate).connect().unwrap();
        client.send(registrar.login()).expect(1000);
        let info = client
            .send(domain.info().with(part::auth_info(AUTH_INFO)))
            .expect(1000);
        assert_eq!(info.text("pw"), shown);
    }
}

#[test]
fn an_empty_policy_file_does_not_reset_the_policy_silently() {
    let made = Made::by(&["cluster", "init", "--shards", "1"]);
    let applied = made.run(&["policy", "apply", "-"]);
    assert!(
        applied.succeeded && applied.stderr.contains("is empty"),
        "{applied:?}"
    );
}
