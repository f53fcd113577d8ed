//! How operator commands find a cluster and prove who they are, and `cluster status`.

use serde_json::Value;

use crate::harness::*;

#[test]
fn status_shows_every_node_and_a_leader_for_every_shard() {
    let cluster = shared();
    let status = wait_for("a settled cluster", || {
        let printed = cluster.try_run(&["cluster", "status", "--json"]);
        printed.succeeded.then(|| printed.json())
    });
    assert_eq!(status["available"], true);
    let each = |key: &str| status[key].as_array().unwrap().iter();
    assert_eq!(
        Vec::from_iter(each("nodes").map(|node| &node["id"])),
        [1, 2, 3]
    );
    assert!(each("shards").all(|shard| shard["leader"].is_number()));
    let text = cluster.try_run(&["cluster", "status"]).stdout;
    assert!(each("nodes").all(|node| text.contains(node["address"].as_str().unwrap())));
}

#[test]
fn the_profile_is_the_option_else_the_variable_else_the_local_sandboxs() {
    let (cluster, site) = (shared(), Site::reserve());
    let show = || {
        let mut command = program();
        command
            .current_dir(&site.folder)
            .args(["zone", "show", "example"]);
        command
    };
    let finds_it = |command: &mut _| Printed::by(command).text().contains("name = \"example\"");
    Printed::by(&mut show()).fails_with("profile");
    assert!(finds_it(show().env("EPPCLUSTER_PROFILE", &cluster.profile)));
    assert!(finds_it(
        show()
            .env("EPPCLUSTER_PROFILE", "absent")
            .arg("--profile")
            .arg(&cluster.profile)
    ));
    std::os::unix::fs::symlink(&cluster.site.folder, site.folder.join("sandbox")).unwrap();
    assert!(finds_it(&mut show()));
}

#[test]
fn a_failure_with_json_is_one_json_value_and_a_non_zero_exit() {
    let printed = shared().try_run(&["registrar", "show", "nobody", "--json"]);
    let printed: Value = serde_json::from_str(&printed.fails_with("nobody").stdout).unwrap();
    assert!(
        printed["error"]
            .as_str()
            .unwrap()
            .contains("registrar nobody")
    );
}

#[test]
fn a_registrars_certificate_from_the_same_ca_is_not_an_operators() {
    let cluster = shared();
    let profile = std::fs::read_to_string(&cluster.profile).unwrap();
    let profile = cluster
        .site
        .write("profile.toml", profile.replace("operator.", "reg-a."));
    let zone = unique("denied");
    let file = cluster.site.write("zone.toml", format!("name = '{zone}'"));
    assert!(
        !Printed::by(program().args(["--profile", &profile, "zone", "apply", &file])).succeeded
    );
    cluster.nodes[0].wait_logged("refused a connection to the operator API");
    cluster
        .try_run(&["zone", "show", &zone])
        .fails_with("no such object");
}

#[test]
fn commands_go_through_whichever_node_is_up() {
    let cluster = Cluster::of(3).patient().start();
    cluster.nodes[0].kill();
    cluster.wait_available();
    let status = cluster.json(&["cluster", "status"]);
    assert_eq!(
        [0, 1, 2].map(|at| status["nodes"][at]["up"] == true),
        [false, true, true]
    );
    let zone = cluster.add_zone("");
    cluster.login("reg-a").create(Object::new_domain_in(&zone));
    cluster.kill_all();
    cluster
        .try_run(&["zone", "list"])
        .fails_with("cannot reach");
}
