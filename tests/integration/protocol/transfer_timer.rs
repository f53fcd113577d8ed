//! Automatic approval. These tests wait on the poll queue and leave the object alone, since
//! any command on it would settle the transfer without the timer.

use crate::harness::*;

fn approving_after(wait: &str) -> String {
    format!("[transfers]\napprove_after = '{wait}'\nlock_after_create = '0s'")
}

fn wait_for_message(client: &mut Client) -> Reply {
    wait_for("a poll message", || {
        Some(client.send(poll())).filter(|reply| reply.code() == 1301)
    })
}

#[track_caller]
fn expect_approved_once(
    object: &Object,
    request: &Reply,
    losing: &mut Client,
    gaining: &mut Client,
) {
    let news = wait_for_message(gaining);
    assert_eq!(news.text("acDate"), request.text("acDate"));
    let info = gaining.info(object);
    assert_eq!(info.text("clID"), gaining.registrar);
    assert_eq!(info.text("trDate"), request.text("acDate"));
    assert_eq!(info.all("exDate"), request.all("exDate"));
    gaining.send(object.transfer("cancel")).expect(2301);
    assert_eq!(losing.take_transfer_news(), ["pending", "serverApproved"]);
    assert_eq!(gaining.take_transfer_news(), ["serverApproved"]);
}

#[test]
fn an_unanswered_domain_transfer_is_approved_with_its_hosts() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login_fresh());
    let domain = a.create(Object::new_domain_in(
        &cluster.add_zone(&approving_after("1s")),
    ));
    let host = a.create(domain.subordinate("ns"));
    let request = b.send(domain.request_transfer()).expect(1001);
    expect_approved_once(&domain, &request, &mut a, &mut b);
    assert_eq!(a.info(&host).text("clID"), b.registrar);
}

#[test]
fn an_unanswered_contact_transfer_is_approved() {
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_policy("contacts.approve_transfer_after = '1s'");
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let person = a.create(Object::new_contact());
    let request = b.send(person.request_transfer()).expect(1001);
    expect_approved_once(&person, &request, &mut a, &mut b);
}

#[test]
fn a_command_after_the_deadline_finds_the_transfer_approved_whether_or_not_the_timer_has_fired() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login_fresh(), cluster.login_fresh());
    let domain = a.create(Object::new_domain_in(
        &cluster.add_zone(&approving_after("1ms")),
    ));
    let request = b.send(domain.request_transfer()).expect(1001);
    wait_until("the deadline", || {
        a.send(hello()).time("svDate") > request.time("acDate")
    });
    a.send(domain.transfer("reject")).expect(2201);
    expect_approved_once(&domain, &request, &mut a, &mut b);
}

#[test]
fn the_timer_outlives_a_kill_of_every_node_and_fires_once() {
    let cluster = Cluster::of(3).patient().start();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let domain = a.create(Object::new_domain_in(
        &cluster.add_zone(&approving_after("2s")),
    ));
    let request = b.send(domain.request_transfer()).expect(1001);
    cluster.kill_all();
    cluster.start_all();
    wait_for_message(&mut cluster.login("reg-b"));

    cluster.kill_all();
    cluster.start_all();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    expect_approved_once(&domain, &request, &mut a, &mut b);
    cluster.run(&["verify"]);
}
