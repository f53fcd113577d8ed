//! Premium names, reserved names and allocation tokens.

use super::*;

/// Lists are imported one at a time, so each test has a cluster of its own.
fn listed() -> (Cluster, Client) {
    let cluster = Cluster::of(1).patient().start();
    let files = [
        ("premium", "label,price,renew\ngold,500,50\n"),
        ("reserved", "nic\nkept.example\n"),
        ("tokens", "kept,Token-one\npromised,Token-two\n"),
    ];
    let files = Vec::from_iter(
        files
            .iter()
            .flat_map(|(flag, text)| [format!("--{flag}"), cluster.site.write(flag, text)]),
    );
    cluster.run(&Vec::from_iter(
        ["zone", "names", "example"]
            .into_iter()
            .chain(files.iter().map(String::as_str)),
    ));
    let client = cluster.login("reg-a");
    (cluster, client)
}

fn token(text: &str) -> String {
    format!("<allocationToken xmlns='{ALLOCATION_TOKEN}'>{text}</allocationToken>")
}

#[test]
fn a_premium_name_is_sold_only_at_an_agreed_price() {
    let (cluster, mut a) = listed();
    let gold = Object::domain("gold.example");
    let check = gold
        .check()
        .and(name(&Object::domain("gold.claims.test")))
        .and(name(&Object::domain("gold.elsewhere")));
    assert_eq!(a.send(check.clone()).available(), [false, true, false]);
    let quoted = a.send(check.carrying(asking("<command name='create'><period unit='m'>24</period></command><command name='renew'/><command name='restore'/>")));
    assert_eq!(
        (
            quoted.available(),
            quoted.attributes("chkData/cd", "avail").concat()
        ),
        (vec![true, true, false], "110".to_owned())
    );
    assert_eq!(quoted.all("class"), ["premium", "standard"]);
    assert_eq!(
        quoted.all("command/fee"),
        ["1000.00", "50.00", "40.00", "20.00", "10.00", "40.00"]
    );

    a.send(gold.create()).refused(2003, "it costs 500.00 USD");
    a.send(gold.create().carrying(agreeing("create", "499.99")))
        .expect(2004);
    a.send(
        gold.create()
            .carrying(agreeing("create", "500").replace("USD", "EUR")),
    )
    .refused(2004, "prices are in USD");
    let made = a
        .send(gold.create().carrying(agreeing("create", "600")))
        .expect(1000);
    a.send(gold.renew(&made.text("exDate"))).expect(2003);
    a.send(
        gold.renew(&made.text("exDate"))
            .carrying(agreeing("renew", "50")),
    )
    .expect(1000);
    cluster
        .login("reg-b")
        .send(gold.request_transfer())
        .expect(2003);
    assert_eq!(balance(&cluster, &a), "-550.00");
}

#[test]
fn a_name_that_is_reserved_after_its_application_is_not_allocated() {
    let (cluster, mut a) = listed();
    let zone = cluster.add_zone(
        "launch.phases = [{ phase = 'landrush', applications = true, allocate_early = true }]",
    );
    let elm = Object::domain(format!("elm.{zone}"));
    let id = a
        .send(elm.create().carrying(format!(
            "<create xmlns='{LAUNCH}'><phase>landrush</phase></create>"
        )))
        .text("applicationID");
    cluster.run(&[
        "zone",
        "names",
        &zone,
        "--reserved",
        &cluster.site.write("reserved", "elm"),
    ]);
    cluster
        .try_run(&["launch", "allocate", &elm.name, &id])
        .fails_with("reserved");
}

#[test]
fn a_kept_name_opens_only_to_its_own_token() {
    let (cluster, mut a) = listed();
    let [nic, kept, promised, free] =
        ["nic", "kept", "promised", "free"].map(|label| Object::domain(format!("{label}.example")));
    let check = nic
        .check()
        .and(name(&kept))
        .and(name(&promised))
        .and(name(&free));
    assert_eq!(
        a.send(check.clone()).available(),
        [false, false, false, true]
    );
    assert_eq!(
        a.send(check.carrying(token("Token-one"))).available(),
        [false, true, false, true]
    );

    a.send(nic.create()).refused(2306, "reserved");
    a.send(kept.create()).expect(2201);
    for domain in [&promised, &free] {
        assert!(
            !a.send(domain.create().carrying(token("Token-one")))
                .expect(2201)
                .xml
                .contains("Token-one")
        );
    }
    a.send(kept.create().carrying(token("Token-one")))
        .expect(1000);
    a.send(
        kept.info()
            .carrying(format!("<info xmlns='{ALLOCATION_TOKEN}'/>")),
    )
    .refused(2201, "hashed");
    cluster
        .login("reg-b")
        .send(kept.request_transfer().carrying(token("Token-two")))
        .expect(2201);
    cluster.run(&["verify"]);
}
