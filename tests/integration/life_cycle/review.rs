//! Offline review (section 3.3 of RFC 5731, 5732 and 5733).

use super::story::*;
use crate::harness::part::*;
use crate::harness::*;

fn hold(sandbox: &Sandbox, actions: &str) {
    sandbox.apply_zone(&format!("name = 'example'\ndomains.review = {actions}"));
    sandbox.apply_policy(&format!(
        "hosts.review = {actions}\ncontacts.review = {actions}"
    ));
}

#[test]
fn each_action_on_each_kind_waits_and_ends_as_the_operator_decides() {
    let (sandbox, mut a, _) = sandbox();
    hold(&sandbox, "['create', 'update', 'delete']");
    for object in [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ] {
        let statuses = |a: &mut Client| {
            let info = a.send(object.info());
            let mut statuses = (info.code() == 1000).then(|| info.statuses())?;
            statuses.retain(|status| status != "inactive" && status != "ok");
            Some(statuses.join(" "))
        };
        let guard = || status("clientDeleteProhibited");
        for (command, status, approve, after) in [
            (object.create(), "pendingCreate", false, None),
            (object.create(), "pendingCreate", true, Some("")),
            (
                object.update().adding(guard()),
                "pendingUpdate",
                false,
                Some(""),
            ),
            (
                object.update().adding(guard()),
                "pendingUpdate",
                true,
                Some("clientDeleteProhibited"),
            ),
            (
                object.update().removing(guard()),
                "pendingUpdate",
                true,
                Some(""),
            ),
            (object.delete(), "pendingDelete", false, Some("")),
            (object.delete(), "pendingDelete", true, None),
        ] {
            let pending = a.send(command).expect(1001);
            assert!(
                statuses(&mut a).unwrap().ends_with(status),
                "{object} is not {status}"
            );
            a.send(object.delete()).refused(2304, status);
            let verb = if approve { "approve" } else { "reject" };
            sandbox.run(&["review", verb, &object.name, "--reason", "We looked"]);
            let message = only_message(&mut a);
            message.concludes(&pending, &object, approve);
            assert!(message.text("msgQ/msg").ends_with("We looked."));
            assert_eq!(
                statuses(&mut a).as_deref(),
                after,
                "{verb} {status} of {object}"
            );
        }
    }
    assert_eq!(
        sandbox.run(&["review", "list"]).trim(),
        "Nothing awaits review."
    );
    sandbox.run(&["verify"]);
}

#[test]
fn the_list_is_oldest_first_in_words_and_without_secrets() {
    let (sandbox, mut a, _) = sandbox();
    let [domain, host, person] = [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ]
    .map(|own| a.create(own));
    hold(&sandbox, "['update', 'delete']");
    let secret = "Never-shown-77";
    let renamed = postal("loc", "Mira\u{202e}\u{9b}", "Oslo");
    let first = a
        .send(
            person
                .update()
                .changing(renamed)
                .changing(auth_info(secret)),
        )
        .expect(1001);
    sandbox.pass_days(1);
    a.send(
        domain
            .update()
            .adding(ns([&host]))
            .changing(auth_info(secret)),
    )
    .expect(1001);
    sandbox.pass_days(1);
    a.send(host.delete()).expect(1001);

    let page = sandbox.json(&["review", "list", "--limit", "2"]);
    assert_eq!(column(&page, "name"), [&*person.name, &domain.name]);
    assert_eq!(column(&page, "registrar"), ["reg-a"; 2]);
    assert_eq!(column(&page, "sv_trid")[0], first.text("svTRID"));
    let rest = sandbox.json(&["review", "list", "--after", page["next"].as_str().unwrap()]);
    assert_eq!(column(&rest, "action"), ["delete"]);
    let text = sandbox.run(&["review", "list"]);
    assert!(
        text.contains(&format!("add ns {host}; set authInfo")),
        "{text}"
    );
    assert!(
        text.contains(r"set loc name to Mira\u{202e}\u{9b}; set loc address to Oslo, NO"),
        "{text}"
    );
    let json = sandbox.run(&["review", "list", "--json"]);
    assert!(!(text + &json).contains(secret) && !json.contains('\u{9b}'));

    // An approval runs the command again, and what it needs may have gone.
    sandbox.run(&["review", "approve", &host.name]);
    let failed = sandbox.try_run(&["review", "approve", &domain.name]);
    failed
        .fails_with(&host.name)
        .fails_with("must be created first");
    sandbox.run(&["review", "reject", &domain.name]);
    sandbox.run(&["review", "approve", &person.name]);
    a.send(person.info().with(auth_info(secret))).expect(1000);
}

#[test]
fn a_name_that_two_kinds_await_review_under_needs_its_kind() {
    let (sandbox, mut a, _) = sandbox();
    hold(&sandbox, "['create']");
    let (domain, person) = (
        Object::domain("twin.example"),
        Object::contact("twin.example"),
    );
    a.send(domain.create()).expect(1001);
    a.send(person.create()).expect(1001);
    a.send(Object::new_domain().create().with(registrant(&person)))
        .expect(2304);
    sandbox
        .try_act("transfer", &domain, &["--to", "reg-b"])
        .fails_with("its create first");
    let decide = |verb| sandbox.try_run(&["review", verb, "twin.example"]);
    decide("approve").fails_with("a domain and a contact");
    decide("reject").fails_with("a domain and a contact");
    sandbox.run(&["review", "reject", "contact", "twin.example"]);

    sandbox.pass_days(10);
    decide("approve").text();
    assert_domain(&mut a, &domain, "2032-04-03", &["addPeriod"]);
    decide("approve").fails_with("awaits no review");
}

#[test]
fn an_approved_delete_enters_redemption_and_is_answered_only_once() {
    let (sandbox, mut a, _) = sandbox();
    let domain = a.create(Object::new_domain());
    hold(&sandbox, "['delete']");
    sandbox.pass_days(5);
    let pending = a.send(domain.delete()).expect(1001);
    a.send(restore_request(&domain)).expect(2304);
    sandbox.run(&["review", "approve", "domain", &domain.name]);
    assert_eq!(a.info(&domain).grace_periods(), ["redemptionPeriod"]);
    sandbox.pass_days(35);
    a.send(domain.info()).expect(2303);
    only_message(&mut a).concludes(&pending, &domain, true);
}

#[test]
fn a_lock_rejects_the_update_that_it_forbids() {
    let (sandbox, mut a, _) = sandbox();
    let domain = a.create(Object::new_domain());
    hold(&sandbox, "['update']");
    let pending = a
        .send(domain.update().adding(status("clientHold")))
        .expect(1001);
    sandbox.act("lock", &domain, &[]);
    let messages = a.take_messages();
    messages[0].concludes(&pending, &domain, false);
    assert!(
        messages[1]
            .statuses()
            .iter()
            .all(|status| status == "inactive" || status.starts_with("server"))
    );
}
