//! Prometheus's own tools accept what is shipped, and a real one raises the alarm.

use std::process::Command as Program;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::*;

fn promtool(arguments: &[&str]) {
    let mut promtool = Program::new("promtool");
    Printed::by(promtool.current_dir(shipped("config")).args(arguments)).text();
}

#[test]
#[ignore = "needs promtool"]
fn promtool_accepts_the_configuration_and_the_rules_pass_their_tests() {
    promtool(&["check", "config", "prometheus.yml"]);
    promtool(&["check", "rules", "--lint-fatal", "prometheus-alerts.yml"]);
    promtool(&["test", "rules", "prometheus-alerts-test.yml"]);
}

#[test]
#[ignore = "needs promtool"]
fn promtool_finds_no_fault_in_any_nodes_metrics() {
    let cluster = exercised();
    for node in &cluster.nodes {
        let page = cluster
            .site
            .write("metrics", node.get("/metrics").unwrap().1);
        let mut check = Program::new("promtool");
        check.stdin(std::fs::File::open(page).unwrap());
        Printed::by(check.args(["check", "metrics"])).text();
    }
}

struct Prometheus {
    address: String,
    _process: Process,
}

impl Prometheus {
    /// The sample configuration and the shipped rules, with other targets and shorter intervals.
    fn watching(cluster: &Cluster) -> Self {
        let (site, mut config) = (&cluster.site, read_shipped("config/prometheus.yml"));
        for (host, node) in ["a", "b", "c"].iter().zip(&cluster.nodes) {
            config = config.replace(&format!("{host}.example.net:7703"), &node.metrics);
        }
        assert!(!config.contains("example.net"), "{config}");
        let rules = "prometheus-alerts.yml";
        std::fs::copy(shipped("config").join(rules), site.folder.join(rules)).unwrap();
        let config = site.write("prometheus.yml", config.replace("15s", "1s"));
        let address = format!("127.0.0.1:{}", site.base_port + 90);
        let mut program = Program::new("prometheus");
        program
            .args(["--config.file", &config, "--web.listen-address", &address])
            .arg("--storage.tsdb.path")
            .arg(site.folder.join("prometheus"));
        Self {
            _process: Process::spawn(&mut program, &site.folder.join("prometheus.log")),
            address,
        }
    }

    /// The labels of each series that the query gives. Empty while Prometheus is starting.
    fn query(&self, query: &str) -> Vec<Value> {
        let encoded = utf8_percent_encode(query, NON_ALPHANUMERIC);
        let answer = http(
            &self.address,
            "GET",
            &format!("/api/v1/query?query={encoded}"),
        );
        let (head, body) = answer.unwrap_or_default();
        assert!(!head.contains("400 Bad Request"), "{query}: {body}");
        let answer: Value = serde_json::from_str(&body).unwrap_or_default();
        let series = answer["data"]["result"].as_array().into_iter().flatten();
        series.map(|it| it["metric"].clone()).collect()
    }
}

#[test]
#[ignore = "needs prometheus"]
fn a_real_prometheus_fires_the_node_down_alert_and_has_data_for_every_panel() {
    let cluster = exercised();
    let prometheus = Prometheus::watching(&cluster);
    wait_until("all are scraped", || prometheus.query("up == 1").len() == 3);
    for query in dashboard_queries() {
        let query = query
            .replace("$cluster", "production")
            .replace("$__rate_interval", "1m");
        // Counted, as a long answer would come in chunks.
        wait_until(&query, || {
            !prometheus.query(&format!("count({query})")).is_empty()
        });
    }

    let victim = &cluster.nodes[2];
    victim.kill();
    let firing = r#"ALERTS{alertstate="firing", alertname="EppclusterNodeDown"}"#;
    wait_until("the alert fires", || {
        std::thread::sleep(std::time::Duration::from_millis(500));
        let mut alerts = prometheus.query(firing).into_iter();
        alerts.any(|alert| alert["instance"] == victim.metrics)
    });
    let critical = prometheus.query(r#"ALERTS{alertstate="firing", severity="critical"}"#);
    assert_eq!(critical, [] as [Value; 0]);
}
