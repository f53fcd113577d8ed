//! The message queue (RFC 5730 section 2.9.2.3).

use std::collections::BTreeSet;

use crate::harness::*;

/// Queues one message for `sponsor`, about a new domain.
fn notify(sponsor: &mut Client) -> Object {
    let domain = sponsor.create(Object::new_domain());
    shared()
        .login("reg-b")
        .send(domain.request_transfer())
        .expect(1001);
    domain
}

#[test]
fn an_empty_queue_gets_1300_and_no_msg_q() {
    let mut a = shared().login_fresh();
    assert!(!a.send(poll()).expect(1300).has("msgQ"));
    a.send(ack("1")).refused(2303, "head of the queue");
}

#[test]
fn messages_come_oldest_first_and_stay_until_acknowledged() {
    let cluster = shared();
    let registrar = cluster.add_registrar();
    let (mut a, mut elsewhere) = (
        cluster.login_at(0, &registrar),
        cluster.login_at(1, &registrar),
    );
    let domains = [(); 3].map(|()| notify(&mut a));
    for (domain, [waiting, left]) in domains.iter().zip([["3", "2"], ["2", "1"], ["1", "0"]]) {
        let message = a.send(poll()).expect(1301);
        let id = message.attribute("msgQ", "id");
        assert_eq!(message.attribute("msgQ", "count"), waiting);
        assert_eq!(message.text("trnData/name"), domain.name);
        assert_eq!(message.text("qDate"), message.text("reDate"));
        assert_eq!(message.text("msgQ/msg"), "Transfer requested.");
        assert_eq!(elsewhere.send(poll()).attribute("msgQ", "id"), id);

        let acknowledged = elsewhere.send(ack(&id)).expect(1000);
        assert_eq!(acknowledged.attribute("msgQ", "id"), id);
        assert_eq!(acknowledged.attribute("msgQ", "count"), left);
        assert!(!acknowledged.has("qDate") && !acknowledged.has("resData"));
        a.send(ack(&id)).expect(2303);
    }
    a.send(poll()).expect(1300);
}

#[test]
fn ids_are_numbers_and_are_never_reused() {
    let cluster = shared();
    let mut ids = BTreeSet::new();
    for mut client in [cluster.login_fresh(), cluster.login_fresh()] {
        for _ in 0..3 {
            notify(&mut client);
            let id = client.take_messages()[0].attribute("msgQ", "id");
            assert!(ids.insert(id.parse::<u64>().unwrap()), "{id} came twice");
        }
    }
}

#[test]
fn a_wrong_acknowledgement_leaves_the_message_queued() {
    let cluster = shared();
    let (mut a, mut other) = (cluster.login_fresh(), cluster.login_fresh());
    notify(&mut a);
    let id = a.send(poll()).attribute("msgQ", "id");
    other.send(poll()).expect(1300);
    other.send(ack(&id)).expect(2303);
    a.send(ack("first")).expect(2303);
    a.send(command("<poll op='ack'/>")).refused(2003, "msgID");
    a.send(command("<poll op='peek'/>")).expect(2005);
    assert_eq!(a.send(poll()).attribute("msgQ", "id"), id);
}

#[test]
fn a_message_outlives_its_object() {
    let mut a = shared().login_fresh();
    let domain = notify(&mut a);
    a.send(domain.transfer("reject")).expect(1000);
    a.send(domain.delete()).expect(1000);
    assert_eq!(a.take_transfer_news(), ["pending", "clientRejected"]);
}
