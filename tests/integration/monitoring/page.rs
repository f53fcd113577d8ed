//! The status page: what it is served with, and what a browser makes of it.

use super::browser::Browser;
use super::*;

#[test]
fn the_page_is_read_only_loads_nothing_from_elsewhere_and_names_no_object() {
    let cluster = shared();
    let (mut a, node) = (cluster.login("reg-a"), &cluster.nodes[0]);
    let objects = [Object::new_domain(), Object::new_contact()].map(|it| a.create(it));
    let (head, _) = http(&node.metrics, "GET", "/").unwrap();
    assert!(head.contains("content-security-policy: default-src 'none';"));
    let (head, _) = http(&node.metrics, "POST", "/").unwrap();
    assert!(head.contains("405") && head.contains("allow: GET, HEAD"));
    assert_eq!(node.get("/../Cargo.toml").unwrap().0, 404);

    let status: Value = serde_json::from_str(&node.get("/status.json").unwrap().1).unwrap();
    assert_eq!(status["nodes"].as_array().unwrap().len(), 3);
    for path in ["/status.json", "/metrics"] {
        let (_, body) = node.get(path).unwrap();
        assert!(!objects.iter().any(|it| body.contains(&it.name)), "{path}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_page_follows_traffic_the_loss_of_nodes_and_the_loss_of_its_own() {
    let cluster = Cluster::of(3).patient().start();
    let url = format!("http://{}/", cluster.nodes[0].metrics);
    let mut page = Browser::open(&cluster.site, &url);
    page.wait_text("#verdict", "Healthy");
    assert_eq!(page.count("#nodes tbody tr"), 3);
    let shards = page.count("#shards tr:first-child th") - 1;
    wait_until("all are led", || page.count("#shards .leader") == shards);

    // On another node than the page's.
    let (mut a, mut made) = (cluster.login_at(1, cluster.registrar("reg-a")), 0);
    wait_until("the traffic is plotted", || {
        a.create(Object::new_domain());
        made += 1;
        page.text("#p99").ends_with('s') && page.count("#latency-plot .curve") >= 2
    });
    page.wait_text("#domains", &made.to_string());
    page.wait_text("#sessions", "1");

    cluster.nodes[2].kill();
    page.wait_text("#verdict", "Degraded. Node 3 does not answer.");
    assert_eq!(page.count("#shards .silent"), shards);
    cluster.nodes[1].kill();
    page.wait_text("#verdict", "Unavailable.");
    page.wait_text("#verdict", "Nodes 2 and 3 do not answer.");
    assert_eq!(page.complaints, [] as [Value; 0]);

    // A frozen node keeps its connections open, and a dead one closes them.
    let silence = "Node 1, which serves this page, does not answer.";
    cluster.nodes[0].signal(Signal::STOP);
    page.wait_text("#verdict", silence);
    cluster.nodes[0].signal(Signal::CONT);
    page.wait_text("#verdict", "Unavailable.");
    cluster.nodes[0].kill();
    page.wait_text("#verdict", silence);
    assert_eq!(page.count("body.stale"), 1);
    cluster.start_all();
    page.wait_text("#verdict", "Healthy");
    assert_eq!(page.count("body.stale"), 0);
}

#[test]
#[ignore = "needs chromium"]
fn markup_in_what_a_node_says_stays_text() {
    let cluster = shared();
    let url = format!("http://{}/", cluster.nodes[0].metrics);
    let mut page = Browser::open(&cluster.site, &url);
    page.wait_text("#nodes", "127.0.0.1");
    // The command line takes no such address, so the answer is changed on its way.
    page.evaluate(
        "const real = fetch;
        window.fetch = async (url) =>
            new Response((await (await real(url)).text()).replaceAll('127.0.0.1', '<b>x</b>'))",
    );
    page.wait_text("#nodes", "<b>x</b>");
    assert_eq!(page.count("b"), 0);
}
