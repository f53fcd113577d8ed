//! What holds alike for domains, hosts and contacts: existence, sponsorship and statuses.

use crate::harness::part::*;
use crate::harness::*;

fn one_of_each() -> [Object; 3] {
    [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ]
}

#[test]
fn an_object_is_available_until_created_and_again_once_deleted() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each() {
        assert_eq!(b.send(object.check()).available(), [true]);
        let created = a.send(object.create()).expect(1000);
        let taken = b.send(object.check());
        assert_eq!(
            (taken.available(), taken.text("reason")),
            (vec![false], "In use".into())
        );
        a.send(object.create()).refused(2302, "taken");
        b.send(object.create()).refused(2302, "taken");

        let first = a.info(&object);
        assert_eq!([first.text("clID"), first.text("crID")], ["reg-a", "reg-a"]);
        assert_eq!(first.text("crDate"), created.text("crDate"));
        assert!(!first.has("upID") && !first.has("upDate") && !first.has("trDate"));

        a.send(object.delete()).expect(1000);
        assert_eq!(b.send(object.check()).available(), [true]);
        b.send(object.create()).expect(1000);
        assert_ne!(b.info(&object).text("roid"), first.text("roid"));
    }
}

#[test]
fn an_object_that_does_not_exist_gets_2303() {
    let mut a = shared().login("reg-a");
    let [domain, _, person] = &one_of_each();
    let mut commands = vec![
        domain.renew("2040-01-01"),
        domain.request_transfer(),
        person.transfer("query"),
    ];
    for object in one_of_each() {
        let update = object.update().adding(status("clientDeleteProhibited"));
        commands.extend([object.info(), object.delete(), update]);
    }
    for command in commands {
        a.send(command).refused(2303, "no such object");
    }
}

#[test]
fn another_registrar_cannot_update_or_delete() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in one_of_each().map(|object| a.create(object)) {
        let before = a.info(&object).data();
        let update = object.update().adding(status("clientDeleteProhibited"));
        b.send(update)
            .refused(2201, "only the sponsoring registrar");
        b.send(object.delete())
            .refused(2201, "only the sponsoring registrar");
        assert_eq!(a.info(&object).data(), before);
    }
}

#[test]
fn client_delete_prohibited_blocks_delete_and_not_update() {
    let mut a = shared().login("reg-a");
    for object in one_of_each().map(|object| a.create(object)) {
        let lock = || status("clientDeleteProhibited");
        a.send(object.update().adding(lock())).expect(1000);
        let info = a.info(&object);
        assert!(!info.statuses().contains(&"ok".into()));
        assert_eq!(info.text("upID"), "reg-a");
        a.send(object.delete())
            .refused(2304, "clientDeleteProhibited");
        a.send(object.update().removing(lock())).expect(1000);
        a.send(object.delete()).expect(1000);
    }
}

#[test]
fn client_update_prohibited_blocks_only_an_update_that_leaves_it() {
    let mut a = shared().login("reg-a");
    for object in one_of_each().map(|object| a.create(object)) {
        let (lock, other) = (
            || status("clientUpdateProhibited"),
            || status("clientDeleteProhibited"),
        );
        a.send(object.update().adding(lock())).expect(1000);
        a.send(object.update().adding(other()))
            .refused(2304, "clientUpdateProhibited");
        a.send(object.update().adding(other()).removing(lock()))
            .expect(1000);
        a.send(object.update().adding(lock()).removing(other()))
            .expect(1000);
        a.send(object.delete()).expect(1000);
    }
}

#[test]
fn adding_a_status_that_is_present_or_removing_one_that_is_absent_gets_2306() {
    let mut a = shared().login("reg-a");
    for object in one_of_each().map(|object| a.create(object)) {
        let lock = || status("clientDeleteProhibited");
        a.send(object.update().removing(lock()))
            .refused(2306, "not present");
        a.send(object.update().adding(lock()).adding(lock()))
            .refused(2306, "named twice");
        a.send(object.update().adding(lock())).expect(1000);
        let again = a
            .send(object.update().adding(lock()))
            .refused(2306, "present already");
        assert_eq!(
            again.attribute("value/status", "s"),
            "clientDeleteProhibited"
        );
    }
}

#[test]
fn a_registrar_sets_only_client_statuses() {
    let mut a = shared().login("reg-a");
    for object in one_of_each().map(|object| a.create(object)) {
        for value in ["ok", "serverUpdateProhibited", "pendingTransfer"] {
            a.send(object.update().adding(status(value)))
                .refused(2306, "only the client statuses");
            a.send(object.update().removing(status(value)))
                .refused(2306, "only the client statuses");
        }
        a.send(object.update().adding(status("clientAsleep")))
            .refused(2005, "no such status");
    }
}

#[test]
fn a_note_on_a_status_is_hidden_from_other_registrars() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    for object in [Object::new_domain(), Object::new_host()].map(|object| a.create(object)) {
        let noted = element_with("status", ("s", "clientDeleteProhibited"), "Unpaid invoice");
        a.send(object.update().adding(noted)).expect(1000);
        let (own, other) = (a.info(&object), b.info(&object));
        assert!(own.all("status").contains(&"Unpaid invoice".into()));
        assert_eq!(other.statuses(), own.statuses());
        assert!(!other.xml.contains("Unpaid"), "{other:?}");
    }
}

#[test]
fn a_check_takes_500_names_and_no_more() {
    let mut a = shared().login("reg-a");
    let taken = a.create(Object::new_domain());
    let check = (1..500).fold(taken.check(), |check, _| {
        check.and(name(&Object::new_domain()))
    });
    let answers = a.send(check.clone()).available();
    assert_eq!(answers, Vec::from_iter((0..500).map(|at| at > 0)));
    a.send(check.and(name(&taken))).refused(2306, "at most 500");
    a.send(taken.check().without("name"))
        .refused(2003, "needs name");
}
