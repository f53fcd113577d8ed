//! What each step of a domain's life costs, and what comes back.

use super::*;

#[test]
fn a_life_is_charged_step_by_step_and_refunded_within_grace() {
    let cluster = Cluster::of(1).now("2031-04-03T12:00:00Z").patient().start();
    let domain = Object::new_domain_in(&cluster.add_zone(PRICES));
    let (mut a, mut b) = (payer(&cluster), payer(&cluster));
    let pass = |days: u32| cluster.run(&["clock", "advance", &format!("{days}d")]);

    let made = a.send(domain.create().with(years(3))).expect(1000);
    assert_eq!(
        [
            made.text("creData/fee"),
            made.attribute("creData/fee", "grace-period")
        ],
        ["30.30", "P5D"]
    );
    a.send(domain.renew("2034-04-03")).expect(1000);
    assert_eq!(
        a.send(domain.delete()).expect(1000).all("delData/credit"),
        ["-30.30", "-8.00"]
    );
    assert_eq!(balance(&cluster, &a), "0.00");

    a.create(domain.clone());
    a.send(domain.create()).expect(2302);
    pass(367);
    assert_eq!(a.info(&domain).year("exDate"), 2033);
    assert_eq!(balance(&cluster, &a), "-18.10");
    assert_eq!(
        b.send(domain.request_transfer())
            .expect(1001)
            .text("trnData/fee"),
        "7.50"
    );
    a.send(domain.transfer("reject")).expect(1000);
    assert_eq!(balance(&cluster, &b), "0.00");
    b.send(domain.request_transfer()).expect(1001);
    a.send(domain.transfer("approve")).expect(1000);
    assert_eq!(
        [balance(&cluster, &a), balance(&cluster, &b)],
        ["-10.10", "-7.50"]
    );

    // The delete takes the transfer's year back, so the restore has to add one.
    assert_eq!(b.send(domain.delete()).expect(1001).text("credit"), "-7.50");
    let quoted = b.send(domain.check().carrying(asking("<command name='restore'/>")));
    assert_eq!(
        [
            quoted.all("command/fee"),
            quoted.attributes("command/fee", "refundable")
        ]
        .concat(),
        ["40.00", "8.00", "0", "0"]
    );
    assert_eq!(
        b.send(domain.update().carrying(rgp_request()))
            .expect(1000)
            .text("updData/fee"),
        "40.00"
    );
    assert_eq!(
        b.send(domain.update().carrying(rgp_report()))
            .expect(1000)
            .text("updData/fee"),
        "8.00"
    );
    b.send(domain.renew("2033-04-03")).expect(1000);
    pass(6);
    assert!(!b.send(domain.delete()).expect(1001).has("credit"));
    assert_eq!(balance(&cluster, &b), "-56.00");
    cluster.run(&["verify"]);
}

#[test]
fn a_rejected_create_is_refunded_and_an_application_pays_for_the_name_only_if_it_wins() {
    let cluster = shared();
    let (mut a, mut b) = (payer(&cluster), payer(&cluster));
    let held =
        Object::new_domain_in(&cluster.add_zone(&format!("domains.review = ['create']\n{PRICES}")));
    a.send(held.create()).expect(1001);
    assert_eq!(balance(&cluster, &a), "-10.10");
    cluster.run(&["review", "reject", &held.name]);
    assert_eq!(balance(&cluster, &a), "0.00");

    let phases = "[[launch.phases]]\nphase = 'landrush'\napplications = true\nallocate_early = true\nprice = 100\napplication_fee = 25\n[[launch.phases]]\nphase = 'open'";
    let domain = Object::new_domain_in(&cluster.add_zone(&format!("{PRICES}{phases}")));
    let mut ask = |attributes: &str| {
        a.send(
            domain
                .check()
                .carrying(asking(&format!("<command name='create' {attributes}/>"))),
        )
    };
    assert_eq!(
        [
            ask("phase='landrush'").all("command/fee"),
            ask("phase='open'").all("command/fee")
        ]
        .concat(),
        ["25.00", "100.00", "10.10"]
    );
    assert_eq!(
        ["", "subphase='x'", "phase='sunrise'", "phase='noon'"]
            .map(|attributes| ask(attributes).code()),
        [2003, 2003, 2004, 2004]
    );

    let apply = |fee| {
        domain.create().carrying(format!(
            "<create xmlns='{LAUNCH}'><phase>landrush</phase></create>{}",
            agreeing("create", fee)
        ))
    };
    a.send(apply("100")).refused(2004, "it costs 125.00 USD");
    let id = a.send(apply("125")).expect(1001).text("applicationID");
    b.send(apply("125")).expect(1001);
    cluster.run(&["launch", "allocate", &domain.name, &id]);
    assert_eq!(
        [balance(&cluster, &a), balance(&cluster, &b)],
        ["-125.00", "-25.00"]
    );
}

#[test]
fn a_zone_without_billing_charges_nothing() {
    let cluster = shared();
    let (mut a, domain) = (
        payer(&cluster),
        Object::new_domain_in(&cluster.add_zone("")),
    );
    cluster.run(&["registrar", "credit", &a.registrar, "0"]);
    let quoted = a.send(domain.check().carrying(asking("<command name='create'/>")));
    assert!(quoted.attribute("chkData/cd", "avail") == "1" && !quoted.has("fee"));
    assert!(!a.send(domain.create()).expect(1000).has("extension"));
}
