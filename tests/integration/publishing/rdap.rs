//! RDAP lookups, over plain HTTP.

use serde_json::{Value, json};

use super::*;

#[track_caller]
fn look_up(node: &Node, path: &str, status: u16) -> Value {
    let (head, body) = http(&node.rdap, "GET", path).unwrap();
    assert!(
        head.starts_with(&format!("HTTP/1.1 {status}")),
        "{head}{body}"
    );
    assert!(
        head.contains("content-type: application/rdap+json")
            && head.contains("access-control-allow-origin: *")
    );
    let body: Value = serde_json::from_str(&body).unwrap();
    assert_eq!(body["rdapConformance"], json!(["rdap_level_0", "redacted"]));
    body
}

#[test]
fn every_node_shows_objects_with_only_what_their_contacts_disclose() {
    let (cluster, _) = populated(3);
    let [first, second, third] = &cluster.nodes[..] else {
        panic!()
    };
    let shop = look_up(first, "/domain/SHOP.example.", 200);
    assert_eq!(
        (&shop["ldhName"], &shop["status"]),
        (&json!("shop.example"), &json!(["pending transfer"]))
    );
    assert_eq!(
        (
            &shop["secureDNS"]["dsData"][0]["keyTag"],
            &shop["nameservers"][0]["ldhName"]
        ),
        (&json!(7), &json!("ns.shop.example"))
    );
    let [registrar, holder] = &shop["entities"].as_array().unwrap()[..] else {
        panic!("{shop}")
    };
    assert_eq!(
        (&registrar["publicIds"][0]["identifier"], &holder["roles"]),
        (&json!("9995"), &json!(["registrant", "technical"]))
    );
    let card = json!([
        ["version", {}, "text", "4.0"],
        ["fn", {}, "text", "Míra \"<b>\" Holt"],
        ["email", {}, "text", "mira@mail.test"]
    ]);
    let entity = look_up(
        second,
        holder["links"][0]["href"]
            .as_str()
            .unwrap()
            .strip_prefix("http://localhost")
            .unwrap(),
        200,
    );
    assert_eq!(
        [&holder["vcardArray"][1], &entity["vcardArray"][1]],
        [&card; 2]
    );
    assert_eq!(
        shop["redacted"][1]["prePath"],
        "$.entities[1].vcardArray[1][?(@[0]=='adr')]"
    );
    assert_eq!(entity["redacted"].as_array().unwrap().len(), 4);

    let silent = cluster.login("reg-a").create(Object::new_contact());
    let shown = look_up(third, &format!("/entity/{silent}"), 200).to_string();
    assert!(
        ["Mira", "Troms", "mail.test"]
            .iter()
            .all(|private| !shown.contains(private)),
        "{shown}"
    );
    assert_eq!(
        look_up(third, "/domain/b%C3%BCcher.example", 200)["unicodeName"],
        "bücher.example"
    );
    assert_eq!(
        look_up(first, "/domain/gone.example", 200)["status"],
        json!(["pending delete", "redemption period"])
    );
    let host = look_up(second, "/nameserver/ns.held.example", 200);
    assert_eq!(
        (&host["status"], &host["ipAddresses"]),
        (
            &json!(["active", "associated"]),
            &json!({ "v4": ["192.0.2.5"], "v6": ["2001:db8::5"] })
        )
    );
}

#[test]
fn each_kind_of_failure_has_its_status() {
    let cluster = shared();
    let node = &cluster.nodes[0].rdap;
    assert!(look_up(&cluster.nodes[0], "/help", 200)["notices"].is_array());
    for (path, status) in [
        ("/domain/free.example", 404),
        ("/entity/nobody", 404),
        ("/domain/a..b", 400),
        ("/domain/%ff", 400),
        ("/", 400),
        ("/domains?name=a*", 501),
    ] {
        assert_eq!(
            look_up(&cluster.nodes[0], path, status)["errorCode"],
            status
        );
    }
    assert!(
        http(node, "POST", "/help")
            .unwrap()
            .0
            .starts_with("HTTP/1.1 405")
    );
    let (head, body) = http(node, "HEAD", "/domain/free.example").unwrap();
    assert!(head.starts_with("HTTP/1.1 404") && body.is_empty());
}

#[test]
fn a_flood_is_refused_while_epp_is_answered() {
    let cluster = Cluster::of(1).patient().init();
    let config = &cluster.nodes[0].config;
    std::fs::write(
        config,
        std::fs::read_to_string(config)
            .unwrap()
            .replace("[rdap]", "[rdap]\nrate_limit = 1"),
    )
    .unwrap();
    cluster.start_all();
    let head = wait_for("it is refused", || {
        Some(http(&cluster.nodes[0].rdap, "GET", "/help").unwrap().0)
            .filter(|head| head.contains(" 429 "))
    });
    assert!(head.contains("retry-after: 1"));
    cluster.login("reg-a").create(Object::new_domain());
}

#[test]
#[ignore = "needs curl"]
fn with_a_certificate_it_speaks_tls() {
    let cluster = Cluster::of(1).patient().init();
    let config = &cluster.nodes[0].config;
    std::fs::write(
        config,
        std::fs::read_to_string(config)
            .unwrap()
            .replace("[rdap]", "[rdap]\ncert = 'node.pem'\nkey = 'node.key'"),
    )
    .unwrap();
    cluster.start_all();
    let url = format!("https://{}/entity/reg-a", cluster.nodes[0].rdap);
    let body = Printed::by(
        std::process::Command::new("curl")
            .args(["-sS", "--noproxy", "*", "--cacert"])
            .arg(&cluster.ca)
            .arg(&url),
    )
    .json();
    assert_eq!(body["links"][0]["href"], url);
}
