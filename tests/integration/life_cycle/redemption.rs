//! From a delete to a restore or a purge (RFC 3915 section 2).

use super::story::*;
use crate::harness::part::*;
use crate::harness::*;

#[test]
fn a_purge_frees_the_name_and_the_links_and_ends_the_pending_delete() {
    let (sandbox, mut a, mut b) = sandbox();
    let (host, holder) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    let domain = Object::new_domain();
    a.send(domain.create().with(ns([&host])).with(registrant(&holder)))
        .expect(1000);
    sandbox.pass_days(5);
    let pending = a.send(domain.delete()).expect(1001);
    assert_eq!(a.info(&domain).statuses(), ["pendingDelete"]);
    a.send(domain.renew("2032-04-03")).expect(2304);
    a.send(domain.update().adding(status("clientHold")))
        .expect(2304);
    a.send(domain.subordinate("ns").create()).expect(2304);
    b.send(domain.request_transfer()).expect(2304);

    sandbox.pass_days(29);
    assert_eq!(a.info(&domain).grace_periods(), ["redemptionPeriod"]);
    sandbox.pass_days(5);
    assert_eq!(a.info(&domain).grace_periods(), ["pendingDelete"]);
    a.send(restore_request(&domain)).expect(2304);
    a.send(restore_report(&domain)).expect(2304);
    b.send(domain.create()).expect(2302);
    a.send(host.delete()).expect(2305);

    sandbox.pass_days(1);
    assert_eq!(a.info(&host).statuses(), ["ok"]);
    a.send(holder.delete()).expect(1000);
    b.send(domain.create()).expect(1000);
    let message = only_message(&mut a);
    message.concludes(&pending, &domain, true);
    assert_eq!(message.day("paDate"), "2031-05-13");
    sandbox.run(&["verify"]);
}

#[test]
fn a_request_and_a_report_restore_a_domain_as_it_was() {
    let (sandbox, mut a, mut b) = sandbox();
    let domain = a.create(Object::new_domain());
    a.send(domain.update().adding(status("clientHold")))
        .expect(1000);
    a.send(restore_request(&domain))
        .refused(2304, "not deleted");
    sandbox.pass_days(5);
    a.send(domain.delete()).expect(1001);
    b.send(restore_request(&domain)).expect(2201);
    let requested = a.send(restore_request(&domain)).expect(1000);
    assert_eq!(requested.grace_periods(), ["pendingRestore"]);
    a.send(restore_request(&domain))
        .refused(2304, "pendingRestore");

    sandbox.pass_days(6);
    a.send(restore_report(&domain)).expect(1000);
    assert_eq!(a.info(&domain).statuses(), ["clientHold", "inactive"]);
    sandbox.pass_days(60);
    assert_domain(&mut a, &domain, "2032-04-03", &[]);
    assert!(a.take_messages().is_empty());
    let history = sandbox.json(&["history", &domain.name]);
    assert_eq!(history["items"][4]["restore_report"]["reason"], "A slip");
}

#[test]
fn a_request_with_no_report_falls_back_into_a_new_redemption_period() {
    let (sandbox, mut a, _) = sandbox();
    let domain = a.create(Object::new_domain());
    sandbox.pass_days(5);
    let pending = a.send(domain.delete()).expect(1001);
    sandbox.pass_days(29);
    a.send(restore_request(&domain)).expect(1000);
    for (days, stage) in [
        (6, "pendingRestore"),
        (1, "redemptionPeriod"),
        (29, "redemptionPeriod"),
        (1, "pendingDelete"),
    ] {
        sandbox.pass_days(days);
        assert_eq!(a.info(&domain).grace_periods(), [stage]);
    }
    sandbox.pass_days(5);
    a.send(domain.info()).expect(2303);
    only_message(&mut a).concludes(&pending, &domain, true);
}

#[test]
fn a_domain_does_not_renew_while_deleted_and_gains_a_year_if_restored_expired() {
    let (sandbox, mut a, _) = sandbox();
    let domain = a.create(Object::new_domain());
    sandbox.pass_days(360);
    a.send(domain.delete()).expect(1001);
    sandbox.pass_days(20);
    assert_domain(&mut a, &domain, "2032-04-03", &["redemptionPeriod"]);
    a.send(restore_report(&domain)).expect(1000);
    assert_domain(&mut a, &domain, "2033-04-03", &[]);
    assert!(a.take_messages().is_empty());
}

#[test]
fn a_zone_can_do_without_reports_or_without_redemption() {
    let (sandbox, mut a, _) = sandbox();
    let mut in_zone = |periods: &str| {
        let zone = sandbox.add_zone(&format!("[life_cycle]\nadd_grace = '0d'\n{periods}"));
        a.create(Object::new_domain_in(&zone))
    };
    let trusting = in_zone("restore_report = '0d'");
    let abrupt = in_zone("redemption = '0d'\npending_delete = '0d'");
    a.send(trusting.delete()).expect(1001);
    a.send(restore_request(&trusting)).expect(1000);
    assert_eq!(a.info(&trusting).statuses(), ["inactive"]);
    a.send(abrupt.delete()).expect(1000);
    a.send(abrupt.info()).expect(2303);
}

#[test]
fn the_registrar_that_deleted_hears_of_the_purge_whatever_an_operator_does() {
    let (sandbox, mut a, mut b) = sandbox();
    let [moved, forced] = [(); 2].map(|()| a.create(Object::new_domain()));
    sandbox.pass_days(5);
    let pending = [&moved, &forced].map(|domain| a.send(domain.delete()).expect(1001));
    sandbox.act("delete", &forced, &[]);
    a.take_messages()[1].concludes(&pending[1], &forced, true);

    sandbox.act("transfer", &moved, &["--to", "reg-b"]);
    assert_eq!(only_message(&mut a).text("clID"), "reg-b");
    assert_eq!(only_message(&mut b).grace_periods(), ["redemptionPeriod"]);
    sandbox.pass_days(35);
    b.send(moved.info()).expect(2303);
    only_message(&mut a).concludes(&pending[0], &moved, true);
    assert!(b.take_messages().is_empty());
}
