//! Applications, the schedule that admits them, and the models of mark that need no signature.

use super::*;

const LANDRUSH: &str =
    "[[launch.phases]]\nphase = 'landrush'\napplications = true\nallocate_early = true\n";

fn applicant(cluster: &Cluster) -> Client {
    cluster.login_naming(&cluster.add_registrar(), &[LAUNCH])
}

#[test]
fn an_application_is_its_registrars_alone_and_holds_its_links() {
    let cluster = shared();
    let domain = Object::new_domain_in(&cluster.add_zone(LANDRUSH));
    let (mut a, mut b) = (applicant(&cluster), applicant(&cluster));
    let (host, person) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    let made = a
        .send(
            domain
                .create()
                .with(registrant(&person))
                .carrying(launch("create", "landrush", "")),
        )
        .expect(1001);
    let id = made.text("applicationID");
    assert!(!made.has("exDate"));

    assert_eq!(b.send(domain.check()).available(), [true]);
    b.send(domain.info()).expect(2303);
    for (command, verb) in [
        (domain.info(), "info"),
        (domain.update().adding(ns([&host])), "update"),
        (domain.delete(), "delete"),
    ] {
        let real = b
            .send(about(command.clone(), verb, "landrush", &id))
            .expect(2303);
        assert_eq!(
            real.all("reason"),
            b.send(about(command, verb, "landrush", "invented"))
                .all("reason")
        );
    }

    a.send(about(
        domain.update().adding(ns([&host])),
        "update",
        "landrush",
        &id,
    ))
    .expect(1000);
    let info = a
        .send(about(domain.info(), "info", "landrush", &id))
        .expect(1000);
    assert_eq!(
        [
            info.text("hostObj"),
            info.attribute("resData/infData/status", "s")
        ],
        [&host.name, "pendingCreate"]
    );
    a.send(about(domain.info(), "info", "sunrise", &id))
        .refused(2306, "made in landrush");
    assert_eq!(
        cluster.json(&["links", &host.name])["items"][0]["application"],
        id
    );
    for linked in [&host, &person] {
        a.send(linked.delete()).expect(2305);
    }
    a.send(about(domain.delete(), "delete", "landrush", &id))
        .expect(1000);
    a.send(about(domain.info(), "info", "landrush", &id))
        .expect(2303);
    for linked in [&host, &person] {
        a.send(linked.delete()).expect(1000);
    }
}

#[test]
fn each_decision_is_told_in_the_registrars_dialect() {
    let cluster = shared();
    let domain = Object::new_domain_in(&cluster.add_zone(LANDRUSH));
    for (dialect, waiting, auction) in [
        ("rfc", "pendingValidation", "pendingAllocation"),
        ("draft", "pending", "pendingAuction"),
    ] {
        let mut a = applicant(&cluster);
        cluster.run(&[
            "registrar",
            "set",
            &a.registrar,
            "--launch-dialect",
            dialect,
        ]);
        let id = apply(&mut a, &domain, "landrush", "");
        let decide =
            |verb| cluster.try_run(&["launch", verb, &domain.name, &id, "--reason", "a <b> & c"]);
        decide("invalidate").text();
        decide("allocate").fails_with("it is invalid");
        a.send(about(
            domain.update().changing(auth_info("Another-one-7")),
            "update",
            "landrush",
            &id,
        ))
        .expect(1000);
        assert_eq!(
            launch_status(&a.send(about(domain.info(), "info", "landrush", &id))),
            waiting
        );
        for verb in ["validate", "auction", "reject"] {
            decide(verb).text();
        }
        decide("validate").fails_with("it is rejected");
        a.send(about(domain.delete(), "delete", "landrush", &id))
            .expect(2304);

        let told = a.take_messages();
        assert_eq!(
            Vec::from_iter(told.iter().map(launch_status)),
            ["invalid", "validated", auction, "rejected"]
        );
        assert_eq!(
            [
                told[3].attribute("panData/name", "paResult"),
                told[3].text("status")
            ],
            ["0", "a <b> & c"]
        );
    }
}

#[test]
fn no_create_gets_around_a_phase() {
    let cluster = shared();
    let custom = "[[launch.phases]]\nphase = 'custom'\nname = 'friends'\n[[launch.phases]]\nphase = 'open'\nfrom = 2990-01-01";
    let zone = cluster.add_zone(&format!("{LANDRUSH}{custom}"));
    let (mut a, [applied, free]) = (
        applicant(&cluster),
        [(); 2].map(|()| Object::new_domain_in(&zone)),
    );
    a.send(free.create())
        .refused(2306, "landrush or custom:friends");
    for phase in ["open", "custom", "custom:foes", "landrush:late"] {
        a.send(create(&free, phase, ""))
            .refused(2306, "phase does not match");
    }
    a.send(
        free.create()
            .carrying(launch("create type='registration'", "landrush", "")),
    )
    .refused(2306, "takes applications");

    apply(&mut a, &applied, "landrush", "");
    let mut available = |phase| {
        a.send(
            applied
                .check()
                .and(name(&free))
                .carrying(launch("check type='avail'", phase, "")),
        )
        .available()
    };
    assert_eq!(
        [available("landrush"), available("custom:friends")],
        [[true, true], [false, true]]
    );
    a.send(create(&applied, "custom:friends", ""))
        .refused(2306, "reserved");
    a.send(create(&free, "custom:friends", "")).expect(1000);
    let info = a
        .send(free.info().carrying(launch("info", "custom:friends", "")))
        .expect(1000);
    assert_eq!(
        [info.attribute("phase", "name"), launch_status(&info)],
        ["friends", "allocated"]
    );
    a.send(about(
        free.update().adding(status("clientHold")),
        "update",
        "custom:friends",
        "any",
    ))
    .expect(2102);
    a.send(about(free.delete(), "delete", "custom:friends", "any"))
        .expect(2102);
}

#[test]
fn a_code_must_be_the_labels_and_a_bare_mark_waits_for_a_person() {
    let (cluster, mut a, _) = sandbox();
    let models = "marks = ['code', 'mark', 'code-with-mark']\n";
    let (applying, first_come) = (
        cluster.add_zone(&format!("{LANDRUSH}{models}")),
        cluster.add_zone(&format!("[[launch.phases]]\nphase = 'sunrise'\n{models}")),
    );
    cluster.import(&[("codes", "birch,Secret-code-1\nrowan,Secret-code-2")]);
    let (birch, mark) = (
        Object::domain(format!("birch.{applying}")),
        bare_mark("birch"),
    );
    let refusal = a
        .send(create(
            &birch,
            "landrush",
            &wrap("codeMark", leaf("code", "Secret-code-2")),
        ))
        .refused(2306, "not one for this label");
    assert!(!refusal.xml.contains("Secret-code"));

    let code = leaf("code", "Secret-code-1");
    a.send(create(
        &birch,
        "landrush",
        &wrap("codeMark", code.clone() + &bare_mark("birches")),
    ))
    .refused(2306, "no label birch");
    for (inner, status) in [
        (code.clone(), "validated"),
        (format!("{code}{mark}"), "validated"),
        (mark.clone(), "pendingValidation"),
    ] {
        let id = apply(&mut a, &birch, "landrush", &wrap("codeMark", &inner));
        let info = a.send(about(birch.info(), "info includeMark='1'", "landrush", &id));
        assert_eq!(
            (launch_status(&info).as_str(), info.has("markName")),
            (status, inner != code)
        );
    }
    let listed = cluster.json(&[
        "launch",
        "list",
        &birch.name,
        "--status",
        "pendingvalidation",
    ]);
    assert!(
        listed["items"][0]["marks"][0]
            .as_str()
            .unwrap()
            .contains("Birch &amp; Bark")
    );

    let birch = Object::domain(format!("birch.{first_come}"));
    a.send(create(&birch, "sunrise", &wrap("codeMark", &mark)))
        .expect(1001);
    assert!(
        cluster
            .run(&["review", "list"])
            .contains("Birch &amp; Bark")
    );
    cluster.run(&["review", "approve", &birch.name]);
    assert_eq!(
        Vec::from_iter(a.take_messages().iter().map(launch_status)),
        ["allocated"]
    );
    assert!(!cluster.nodes[0].log().contains("Secret-code"));
}
