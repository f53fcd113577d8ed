//! `escrow export` and `escrow import`.

use super::*;

fn export(cluster: &Cluster) -> String {
    cluster.run(&["escrow", "export", "example"])
}

/// A deposit has an object on each line.
fn objects(deposit: &str) -> Vec<&str> {
    let mut objects = Vec::from_iter(deposit.lines().skip_while(|line| *line != "<rde:contents>"));
    objects.sort();
    objects
}

fn empty() -> Cluster {
    Cluster::of(1).now("2031-04-09T13:00:00Z").patient().start()
}

fn import(cluster: &Cluster, deposit: impl AsRef<[u8]>, more: &[&str]) -> Printed {
    cluster.try_run(
        &[
            &[
                "escrow",
                "import",
                &cluster.site.write("deposit.xml", deposit),
            ],
            more,
        ]
        .concat(),
    )
}

#[test]
fn a_deposit_moves_whole_into_a_new_cluster_and_lives_on() {
    let (old, mut a) = populated(3);
    old.run(&[
        "registrar",
        "add",
        "far-away",
        "--name",
        "Far & Away",
        "--iana-id",
        "12",
    ]);
    let elsewhere = a.create(Object::new_contact());
    a.send(
        Object::domain("other.claims.test")
            .create()
            .with(registrant(&elsewhere)),
    )
    .expect(1000);
    let (deposit, new) = (export(&old), empty());
    assert!(!deposit.contains(&elsewhere.name));

    let checked = import(&new, &deposit, &["--dry-run", "--json"]).json();
    assert_eq!(
        [
            &checked["domains"],
            &checked["hosts"],
            &checked["contacts"],
            &checked["new_registrars"]
        ],
        [5, 6, 1, 1]
    );
    assert_eq!(new.json(&["verify"])["domains"], 0);
    let windows = format!(
        "\u{feff}{}",
        deposit.replace('\n', "\r\n").replace("UTF-8", "UTF-16")
    );
    import(
        &new,
        Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes)),
        &[],
    )
    .text();
    assert_eq!(objects(&export(&new)), objects(&deposit));
    assert_eq!(import(&new, &deposit, &["--json"]).json()["present"], 12);
    assert_eq!(objects(&export(&new)), objects(&deposit));

    let mut a = new.login("reg-a");
    (0..40).for_each(|_| drop(a.create(Object::new_domain())));
    a.send(Object::host("ns.provider.test").delete())
        .expect(2305);
    new.run(&["clock", "advance", "36d"]);
    let shop = a.info(&Object::domain("shop.example"));
    assert_eq!(
        (shop.text("clID").as_str(), shop.year("exDate")),
        ("reg-b", 2033)
    );
    a.send(Object::domain("gone.example").info()).expect(2303);
    // This would find a ROID that was given out again.
    new.run(&["verify"]);
}

#[test]
fn an_import_that_is_broken_off_is_resumed() {
    let (old, _) = populated(1);
    let (deposit, new) = (export(&old), empty());
    let template = deposit
        .lines()
        .find(|line| line.contains("name>shop.example<"))
        .unwrap();
    let crowd = String::from_iter((0..4000).map(|n| {
        template
            .replace("name>shop.", &format!("name>crowd{n}."))
            .replacen("roid>D", &format!("roid>X{n}x"), 1)
            + "\n"
    }));
    let larger = deposit
        .replace("</rde:contents>", &(crowd + "</rde:contents>"))
        .replacen("rdeDomain-1.0\">5<", "rdeDomain-1.0\">4005<", 1);
    let mut importing = program();
    importing.arg("--profile").arg(&new.profile).args([
        "escrow",
        "import",
        &new.site.write("deposit.xml", &larger),
    ]);
    let importing = Process::spawn(&mut importing, &new.site.folder.join("import.log"));
    let mut a = new.login("reg-a");
    wait_until("it has begun", || {
        a.send(Object::domain("shop.example").info()).code() == 1000
    });
    drop(importing);
    new.kill_all();
    new.start_all();
    new.run(&["verify"]);
    import(&new, &larger, &[]).text();
    assert!(objects(&export(&new)) == objects(&larger));
}

#[test]
fn every_fault_is_named_with_its_line_and_nothing_is_loaded() {
    let (old, _) = populated(1);
    let (deposit, new) = (export(&old), empty());
    let line = |words: &str| {
        1 + deposit
            .lines()
            .position(|line| line.contains(words))
            .unwrap()
    };
    new.login("reg-b").create(Object::domain("bare.example"));
    let faulty = deposit
        .replace(
            "<rdeHost:name>ns.provider.test",
            "<rdeHost:name>ns.renamed.test",
        )
        .replace("mira@mail.test", "mira")
        .replace(
            "<rdeDomain:name>gone.example",
            "<rdeDomain:name>gone.nowhere",
        )
        .replace("rdeHost-1.0\">6<", "rdeHost-1.0\">7<");
    let said = import(&new, &faulty, &[])
        .fails_with("nothing was imported")
        .stderr;
    for fault in [
        format!(
            "line {}: contact mira/7: email \"mira\"",
            line("mira@mail.test")
        ),
        format!(
            "line {}: domain xn--bcher-kva.example: the host ns.provider.test is in neither",
            line("uName")
        ),
        format!(
            "line {}: domain gone.nowhere: the cluster has no zone",
            line("name>gone.example")
        ),
        format!(
            "line {}: domain bare.example: the cluster has another",
            line("name>bare.example")
        ),
        "header: it counts 7".to_owned(),
    ] {
        assert!(said.contains(&fault), "{fault}: {said}");
    }
    import(&new, &deposit.as_bytes()[..deposit.len() - 20], &[]).fails_with("line");
    import(&new, deposit.replace("FULL", "DIFF"), &[]).fails_with("not a FULL deposit");
    import(
        &new,
        deposit.replace("<rde:deposit", "<!DOCTYPE d><rde:deposit"),
        &[],
    )
    .fails_with("DOCTYPE");
    import(&new, "", &[]).fails_with("not XML");
    assert_eq!(new.json(&["verify"])["hosts"], 0);
}

#[test]
fn a_shared_external_host_is_used_and_a_delete_that_awaits_review_is_not_carried_out() {
    let (old, mut a) = populated(1);
    let (new, reviewing) = (empty(), "name = 'example'\ndomains.review = ['delete']");
    old.apply_zone(reviewing);
    new.apply_zone(reviewing);
    a.send(Object::domain("bare.example").delete()).expect(1001);
    let mut b = new.login("reg-b");
    let host = b.create(Object::host("ns.provider.test"));
    // So that its ROID is none of the deposit's.
    let said = import(&new, export(&old).replace("-EPPC<", "-OLD<"), &[]).text();
    assert!(
        said.contains("1 of pendingDelete") && said.contains("1 of external hosts"),
        "{said}"
    );
    assert_eq!(b.info(&host).statuses(), ["linked", "ok"]);
    assert_eq!(
        b.info(&Object::domain("bare.example")).statuses(),
        ["inactive"]
    );
    new.run(&["verify"]);
}

#[test]
fn host_attributes_become_hosts() {
    let domain = |label: &str, servers: &str| {
        format!(
            "<domain xmlns='urn:ietf:params:xml:ns:rdeDomain-1.0'><name>{label}.example</name><roid>{label}-OLD</roid><status s='ok'/>\
         <ns>{servers}</ns><clID>reg-a</clID><exDate>2033-01-01T00:00:00Z</exDate></domain>"
        )
    };
    let attribute = |name: &str, more: &str| {
        format!(
            "<hostAttr xmlns='urn:ietf:params:xml:ns:domain-1.0'><hostName>{name}</hostName>{more}</hostAttr>"
        )
    };
    let domains = [
        domain(
            "elm",
            &(attribute("ns.oak.example", "") + &attribute("ns.far.test", "")),
        ),
        domain(
            "oak",
            &attribute("ns.oak.example", "<hostAddr>192.0.2.9</hostAddr>"),
        ),
        domain(
            "ash",
            &attribute("ns.oak.example", "<hostAddr ip='v6'>2001:db8::9</hostAddr>"),
        ),
    ];
    let new = empty();
    import(&new, format!("<deposit xmlns='urn:ietf:params:xml:ns:rde-1.0' type='FULL' id='1'><watermark>2031-04-09T00:00:00Z</watermark><contents>{}</contents></deposit>", domains.concat()), &[]).text();
    let mut a = new.login("reg-a");
    assert_eq!(
        a.info(&Object::domain("elm.example")).all("hostObj"),
        ["ns.oak.example", "ns.far.test"]
    );
    assert_eq!(
        a.info(&Object::host("ns.oak.example")).all("addr"),
        ["192.0.2.9", "2001:db8::9"]
    );
    new.run(&["verify"]);
}

#[test]
#[ignore = "needs xmllint, and the schemas and examples in EPPCLUSTER_TEST_DATA"]
fn our_deposit_is_valid_and_the_rfcs_is_refused_only_for_what_it_lacks() {
    let (cluster, mut a) = populated(1);
    cluster
        .login("reg-b")
        .send(a.create(Object::new_contact()).request_transfer())
        .expect(1001);
    let file = cluster.site.write("deposit.xml", export(&cluster));
    Printed::by(
        std::process::Command::new("xmllint")
            .args(["--nonet", "--noout", "--schema"])
            .arg(test_data().join("xsd/escrow.xsd"))
            .arg(file),
    )
    .text();

    let example = std::fs::read(test_data().join("examples/escrow/rfc9022-full-xml.xml")).unwrap();
    let said = import(&cluster, &example, &[])
        .fails_with("has faults (3)")
        .stderr;
    assert_eq!(
        [
            "contact jd1234 is in neither",
            "host ns1.example.com is in neither"
        ]
        .map(|fault| said.matches(fault).count()),
        [2, 1]
    );
    a.create(Object::contact("jd1234"));
    a.create(Object::host("ns1.example.com"));
    import(&cluster, &example, &[]).text();
    assert_eq!(
        a.info(&Object::domain("example1.example")).text("roid"),
        "Dexample1-TEST"
    );
    cluster.run(&["verify"]);
}
