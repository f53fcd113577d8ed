//! Grace periods, their overlaps, auto-renewal, the calendar and the transfer locks.

use super::story::*;
use crate::harness::part::*;
use crate::harness::*;

#[test]
fn a_delete_in_the_add_grace_period_purges_at_once_even_after_a_renewal() {
    let (sandbox, mut a, _) = sandbox();
    let [early, late] = [(); 2].map(|()| a.create(Object::new_domain()));
    sandbox.pass_days(4);
    renew(&mut a, &early, 1);
    assert_domain(&mut a, &early, "2033-04-03", &["addPeriod", "renewPeriod"]);
    a.send(early.delete()).expect(1000);
    assert_eq!(a.send(early.check()).available(), [true]);

    sandbox.pass_days(1);
    assert_domain(&mut a, &late, "2032-04-03", &[]);
    a.send(late.delete()).expect(1001);
    assert!(a.take_messages().is_empty());
}

#[test]
fn a_delete_takes_back_only_the_renewals_that_are_still_in_grace() {
    let (sandbox, mut a, _) = sandbox();
    let [both, second] = [(); 2].map(|()| a.create(Object::new_domain()));
    sandbox.pass_days(10);
    for (years, days) in [(2, 3), (3, 1)] {
        renew(&mut a, &both, years);
        renew(&mut a, &second, years);
        sandbox.pass_days(days);
    }
    assert_domain(&mut a, &both, "2037-04-03", &["renewPeriod"]);
    a.send(both.delete()).expect(1001);
    assert_domain(&mut a, &both, "2032-04-03", &["redemptionPeriod"]);
    sandbox.pass_days(1);
    a.send(second.delete()).expect(1001);
    assert_domain(&mut a, &second, "2034-04-03", &["redemptionPeriod"]);
}

#[test]
fn expiry_renews_despite_prohibitions_and_tells_the_sponsor_once() {
    let (sandbox, mut a, _) = sandbox();
    let domain = a.create(Object::new_domain());
    let expiry = a.info(&domain).text("exDate");
    a.send(domain.update().adding(status("clientRenewProhibited")))
        .expect(1000);
    sandbox.pass_days(365);
    assert_domain(&mut a, &domain, "2032-04-03", &[]);

    sandbox.pass_days(1);
    wait_until("the timer has fired", || a.send(poll()).code() == 1301);
    let message = only_message(&mut a);
    assert_eq!(message.text("changeData/operation"), "autoRenew");
    assert_eq!(message.text("changeData/date"), expiry);
    assert_eq!(message.day("exDate"), "2033-04-03");
    sandbox.pass_days(44);
    assert_domain(&mut a, &domain, "2033-04-03", &["autoRenewPeriod"]);
    sandbox.pass_days(1);
    assert_domain(&mut a, &domain, "2033-04-03", &[]);
    assert!(a.take_messages().is_empty());
}

#[test]
fn a_delete_or_a_transfer_undoes_an_auto_renewal_and_keeps_a_settled_renewal() {
    let (sandbox, mut a, mut b) = sandbox();
    let [plain, renewed, moved, late] = [(); 4].map(|()| a.create(Object::new_domain()));
    sandbox.pass_days(367);
    renew(&mut a, &renewed, 2);
    renew(&mut a, &moved, 2);
    assert_domain(
        &mut a,
        &renewed,
        "2035-04-03",
        &["autoRenewPeriod", "renewPeriod"],
    );
    sandbox.pass_days(5);

    a.send(plain.delete()).expect(1001);
    assert_domain(&mut a, &plain, "2032-04-03", &["redemptionPeriod"]);
    a.send(renewed.delete()).expect(1001);
    assert_domain(&mut a, &renewed, "2034-04-03", &["redemptionPeriod"]);
    transfer(&moved, &mut a, &mut b);
    assert_domain(&mut b, &moved, "2035-04-03", &["transferPeriod"]);
    b.send(moved.delete()).expect(1001);
    assert_domain(&mut b, &moved, "2034-04-03", &["redemptionPeriod"]);

    sandbox.pass_days(39);
    transfer(&late, &mut a, &mut b);
    assert_domain(&mut b, &late, "2034-04-03", &["transferPeriod"]);
    sandbox.pass_days(5);
    assert_domain(&mut b, &late, "2034-04-03", &[]);
}

#[test]
fn a_transfer_ends_the_losers_grace_periods_and_keeps_their_years() {
    let (_sandbox, mut a, mut b) = sandbox();
    let domain = a.create(Object::new_domain());
    renew(&mut a, &domain, 2);
    transfer(&domain, &mut a, &mut b);
    renew(&mut b, &domain, 1);
    assert_domain(
        &mut b,
        &domain,
        "2036-04-03",
        &["renewPeriod", "transferPeriod"],
    );
    b.send(domain.delete()).expect(1001);
    assert_domain(&mut b, &domain, "2034-04-03", &["redemptionPeriod"]);
}

#[test]
fn a_domain_that_expires_while_its_transfer_is_pending_gains_one_year() {
    let (sandbox, mut a, mut b) = sandbox();
    let domain = a.create(Object::new_domain());
    sandbox.pass_days(364);
    let request = b.send(domain.request_transfer()).expect(1001);
    assert_eq!(request.day("exDate"), "2033-04-03");
    sandbox.pass_days(6);
    assert_domain(&mut b, &domain, "2033-04-03", &["transferPeriod"]);
    assert_eq!(b.info(&domain).day("trDate"), "2032-04-06");
    let told: Vec<_> = a
        .take_messages()
        .iter()
        .map(|m| m.text("msgQ/msg"))
        .collect();
    assert_eq!(
        told,
        [
            "Transfer requested.",
            "Renewed automatically.",
            "Transfer approved by the registry."
        ]
    );
    assert_eq!(b.take_transfer_news(), ["serverApproved"]);
}

#[test]
fn the_29th_of_february_survives_whole_leap_cycles_and_undoing() {
    let (sandbox, mut a, _) = sandbox_at("2032-02-29T12:00:00Z");
    let short = a.create(Object::new_domain());
    assert_domain(&mut a, &short, "2033-02-28", &["addPeriod"]);
    let long = Object::new_domain();
    a.send(long.create().with(years(4))).expect(1000);
    sandbox.pass_days(1460);
    assert_domain(&mut a, &long, "2036-02-29", &[]);
    sandbox.pass_days(1);
    assert_domain(&mut a, &long, "2037-02-28", &["autoRenewPeriod"]);
    a.send(long.delete()).expect(1001);
    assert_domain(&mut a, &long, "2036-02-29", &["redemptionPeriod"]);
}

#[test]
fn a_jump_of_several_years_renews_once_for_each_as_of_its_own_day() {
    let (sandbox, mut a, _) = sandbox();
    let domain = a.create(Object::new_domain());
    let clock = sandbox.json(&["clock", "advance", "1200d"]);
    assert_eq!(&clock["now"].as_str().unwrap()[..10], "2034-07-16");
    assert!(sandbox.run(&["clock", "show"]).contains("2034-07-16"));
    assert_domain(&mut a, &domain, "2035-04-03", &[]);
    let messages = a.take_messages();
    let days = |path| Vec::from_iter(messages.iter().map(|message| message.day(path)));
    assert_eq!(days("qDate"), ["2032-04-03", "2033-04-03", "2034-04-03"]);
    assert_eq!(days("exDate"), ["2033-04-03", "2034-04-03", "2035-04-03"]);
    sandbox
        .try_run(&["clock", "advance", "soon"])
        .fails_with("not a length of time");
}

#[test]
fn a_domain_cannot_be_transferred_for_sixty_days_after_a_create_or_a_transfer() {
    let (sandbox, mut a, mut b) = sandbox();
    let domain = a.create(Object::new_domain_in(&sandbox.add_zone("")));
    for _ in 0..2 {
        sandbox.pass_days(59);
        b.send(domain.request_transfer())
            .refused(2106, "the lock ends at");
        sandbox.pass_days(1);
        transfer(&domain, &mut a, &mut b);
        b.send(domain.update().changing(auth_info(AUTH_INFO)))
            .expect(1000);
        std::mem::swap(&mut a, &mut b);
    }
}

#[test]
fn every_node_has_the_new_time_when_the_command_returns() {
    let cluster = Cluster::of(3).now(START).patient().start();
    let mut sessions = [0, 1, 2].map(|node| session(&cluster, node, cluster.registrar("reg-a")));
    cluster.run(&["clock", "advance", "45d"]);
    for client in &mut sessions {
        assert_eq!(client.send(hello()).day("svDate"), "2031-05-18");
        let created = client.send(Object::new_domain().create()).expect(1000);
        assert_eq!(created.day("crDate"), "2031-05-18");
    }
}
