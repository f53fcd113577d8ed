//! A request before it is submitted.

use super::*;

#[test]
fn a_request_lists_its_actions_and_changes_nothing_yet() {
    let (mut a, domain) = (session(&shared()), Object::new_domain());
    let request = ChangeRequest::open(&mut a, &["EXAMPLE"]);
    let linked = request.add(&mut a, domain.create());
    assert_eq!(a.send(domain.check()).available(), [true]);
    let info = request.info(&mut a);
    assert_eq!(
        ["status", "category", "desc", "cltrid"].map(|name| info.text(name)),
        ["initial", "example", "A <move>", "test-trid"]
    );
    assert_eq!(
        [info.text("svtrid"), info.text("upID")],
        [linked.text("svTRID"), a.registrar.clone()]
    );

    a.send(request.command("update", &wrap("upAttrs", leaf("priority", "urgent"))))
        .expect(1000);
    assert!(!a.send(request.update("clear")).expect(1000).has("receipt"));
    let info = request.info(&mut a);
    assert!(
        info.text("priority") == "urgent" && info.text("desc") == "A <move>" && !info.has("action")
    );
    a.send(request.update("submit")).refused(2306, "no actions");
    a.send(request.update("withdraw")).expect(2304);

    let check = request.command("check", &leaf("requestID", "never-made"));
    assert_eq!(a.send(&check).attributes("cd", "exists"), ["1", "0"]);
    a.send(request.command("delete", "")).expect(1000);
    assert_eq!(a.send(&check).attributes("cd", "exists"), ["0", "0"]);
}

#[test]
fn another_registrar_can_neither_see_it_nor_add_to_it() {
    let (mut a, mut b) = (session(&shared()), session(&shared()));
    let request = ChangeRequest::open(&mut a, &["example"]);
    for command in [
        request.command("info", ""),
        request.update("submit"),
        request.command("delete", ""),
        Object::new_domain().create().carrying(request.link()),
    ] {
        b.send(command).expect(2201);
    }
    b.send(request.command(
        "create",
        &[leaf("category", "example"), leaf("desc", "Mine")].concat(),
    ))
    .expect(2302);
    assert!(!request.info(&mut a).has("action"));
}

#[test]
fn an_action_must_be_a_well_formed_transform_within_the_categories() {
    let cluster = shared();
    let (mut a, zone) = (session(&cluster), cluster.add_zone(""));
    let (request, outside) = (
        ChangeRequest::open(&mut a, &["example"]),
        Object::new_domain_in(&zone),
    );
    let mut link = |command: Command| a.send(command.carrying(request.link()));
    link(outside.create()).refused(2306, "categories");
    link(outside.subordinate("ns").create()).refused(2306, "categories");
    link(
        Object::new_host()
            .update()
            .changing(name(&outside.subordinate("ns"))),
    )
    .refused(2306, "categories");
    link(Object::new_domain().create().with(years(100))).expect(2004);
    link(Object::new_domain().info()).refused(2103, "only a transform");
    for object in [
        Object::new_contact(),
        Object::new_host(),
        Object::new_domain(),
    ] {
        link(object.create()).expect(1001);
    }
    a.send(request.command("update", &wrap("upAttrs", leaf("category", &zone))))
        .refused(2306, "categories");
    a.send(
        Object::new_domain()
            .create()
            .carrying(ChangeRequest("never-made".to_owned()).link()),
    )
    .expect(2303);
    assert_eq!(request.info(&mut a).all("action").len(), 3);
}

#[test]
fn what_the_schema_or_policy_forbids_is_refused() {
    let mut a = session(&shared());
    let request = ChangeRequest::open(&mut a, &["."]);
    for (inner, code) in [
        ("<upAttrs/>", 2003),
        ("", 2003),
        ("<clear/><submit/>", 2001),
        ("<upAttrs><priority>whenever</priority></upAttrs>", 2306),
        ("<upAttrs><category>co.example</category></upAttrs>", 2005),
    ] {
        a.send(request.command("update", inner)).expect(code);
    }
    for (length, code) in [(2, 2004), (3, 2303), (64, 2303), (65, 2004)] {
        a.send(ChangeRequest("z".repeat(length)).command("info", ""))
            .expect(code);
    }
    a.send(request.command("renew", "")).expect(2101);
}
