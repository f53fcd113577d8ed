//! What an operator does to one object, and how its registrar is told (RFC 8590).

use super::story::*;
use crate::harness::part::*;
use crate::harness::*;

#[track_caller]
fn assert_change(message: &Reply, operation: &str, op: &[&str], sv_trid: &str) {
    assert_eq!(message.text("changeData/operation"), operation);
    assert_eq!(message.attributes("changeData/operation", "op"), op);
    assert_eq!(message.text("changeData/svTRID"), sv_trid);
}

#[test]
fn a_server_status_is_set_shown_and_told_with_who_why_and_which_case() {
    let (sandbox, mut a, _) = sandbox();
    let objects = [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ];
    let cases = [
        ("UDRP:D-1", "udrp", "D-1"),
        ("urs:7", "urs", "7"),
        ("court:a:<b>", "custom", "a:<b>"),
    ];
    for (object, (case, kind, id)) in objects.into_iter().zip(cases) {
        let (object, prohibition) = (a.create(object), "serverDeleteProhibited");
        let why = [
            "--who",
            "Åse & co",
            "--reason",
            "Court order",
            "--case",
            case,
        ];
        let add = [&["--add", prohibition, "--note", "Until June"], &why[..]].concat();
        let sv_trid = sandbox.act("status", &object, &add);
        let message = only_message(&mut a);
        assert_change(&message, "update", &NONE, &sv_trid);
        assert_eq!(message.text("who"), "Åse & co");
        assert_eq!(message.text("changeData/reason"), "Court order");
        assert_eq!(
            [message.attribute("caseId", "type"), message.text("caseId")],
            [kind, id]
        );
        assert!(
            message
                .all("infData/status")
                .contains(&"Until June".to_owned())
        );
        sandbox.nodes[0].wait_logged(&sv_trid);

        a.send(object.delete()).refused(2304, prohibition);
        let shown = sandbox.try_act("show", &object, &["--json"]).json();
        assert_eq!(shown["notes"][prohibition], "Until June");
        assert_eq!(shown["roid"], message.text("roid"));
        let text = sandbox.try_act("show", &object, &[]).text();
        assert!(text.contains("serverDeleteProhibited (Until June)") && !text.contains(AUTH_INFO));

        assert_ne!(
            sandbox.act("status", &object, &["--remove", prohibition]),
            sv_trid
        );
        assert!(!only_message(&mut a).has("caseId"));
        a.send(object.delete()).expect(1000);
        sandbox
            .try_act("show", &object, &[])
            .fails_with("no such object");
    }
}

#[test]
fn a_long_reason_is_kept_whole_and_is_cut_only_where_the_schema_demands() {
    let (sandbox, mut a, _) = sandbox();
    let (domain, reason) = (
        a.create(Object::new_domain()),
        "Order of the district court of 4 March, case 17/4",
    );
    sandbox.act(
        "lock",
        &domain,
        &["--reason", &reason.replace(", ", ",\n  ")],
    );
    let message = only_message(&mut a);
    assert_eq!(
        message.text("changeData/reason"),
        "Order of the district court of…"
    );
    assert!(message.text("msgQ/msg").ends_with(reason));
    assert_eq!(
        sandbox.json(&["history", &domain.name])["items"][1]["reason"],
        reason
    );
    sandbox.act("unlock", &domain, &["--reason", &"é".repeat(1000)]);
    assert_eq!(
        only_message(&mut a)
            .text("changeData/reason")
            .chars()
            .count(),
        32
    );
}

#[test]
fn words_that_a_poll_message_could_not_carry_are_refused() {
    let (sandbox, mut a, _) = sandbox();
    let host = a.create(Object::new_host());
    let (long, longer) = ("é".repeat(1001), "x".repeat(256));
    for (flag, value, why) in [
        ("--reason", &*long, "reason: it must have 1 to 1000"),
        ("--reason", " ", "reason: it must have 1 to 1000"),
        ("--reason", "a\u{1}b", "no control character"),
        ("--who", "", "who: it must have 1 to 255"),
        ("--who", &longer, "who: it must have 1 to 255"),
        ("--case", "udrp", "expected udrp:ID"),
        ("--case", "dómur:1", "ASCII"),
        ("--case", "urs:", "the case's id"),
        ("--note", "a\u{ffff}", "note:"),
        ("--add", "serverHold", "a host has no status"),
        (
            "--add",
            "clientDeleteProhibited",
            "only the server statuses",
        ),
        (
            "--remove",
            "serverDeleteProhibited",
            "serverDeleteProhibited: this is not present",
        ),
    ] {
        let arguments = ["--add", "serverUpdateProhibited", flag, value];
        sandbox.try_act("status", &host, &arguments).fails_with(why);
    }
    assert!(a.take_messages().is_empty());

    for (verb, user, who) in [("lock", "kari", "kari"), ("unlock", "", "operator")] {
        let mut command = program();
        command
            .env("USER", user)
            .arg("--profile")
            .arg(&sandbox.profile);
        Printed::by(command.args(["host", verb, &host.name])).text();
        assert_eq!(only_message(&mut a).text("who"), who);
    }
}

#[test]
fn a_registry_lock_covers_subordinate_hosts_and_cancels_a_transfer() {
    let (sandbox, mut a, mut b) = sandbox();
    let domain = a.create(Object::new_domain());
    let host = a.create(domain.subordinate("ns"));
    b.send(domain.request_transfer()).expect(1001);
    a.take_messages();
    let sv_trid = sandbox.act("lock", &domain, &[]);
    assert_eq!(b.take_transfer_news(), ["serverCancelled"]);
    let messages = a.take_messages();
    assert_eq!(messages.len(), 3);
    assert_change(&messages[2], "update", &NONE, &sv_trid);
    assert_eq!(
        messages[2].statuses(),
        ["serverDeleteProhibited", "serverUpdateProhibited"]
    );
    a.send(domain.update().adding(status("clientHold")))
        .expect(2304);
    a.send(host.update().adding(addr("192.0.2.1"))).expect(2304);
    b.send(domain.request_transfer())
        .refused(2304, "serverTransferProhibited");

    sandbox.act("lock", &domain, &[]);
    assert!(a.take_messages().is_empty());
    sandbox.act("unlock", &domain, &[]);
    assert_eq!(a.take_messages().len(), 2);
    assert_eq!(a.info(&domain).statuses(), ["inactive"]);
    assert_eq!(a.info(&host).statuses(), ["ok"]);
}

#[test]
fn a_forced_transfer_overrides_prohibitions_adds_no_year_and_tells_both() {
    let (sandbox, mut a, mut b) = sandbox();
    let objects = [
        Object::new_domain(),
        Object::new_host(),
        Object::new_contact(),
    ]
    .map(|own| a.create(own));
    let (domain, to) = (&objects[0], ["--to", "reg-b"]);
    let subordinate = a.create(domain.subordinate("ns"));
    a.send(domain.update().adding(status("clientTransferProhibited")))
        .expect(1000);
    sandbox
        .try_act("transfer", &subordinate, &to)
        .fails_with("only with its domain");
    sandbox
        .try_act("transfer", domain, &["--to", "nobody"])
        .fails_with("registrar nobody");
    for object in &objects {
        let sv_trid = sandbox.act("transfer", object, &to);
        for client in [&mut a, &mut b] {
            let message = only_message(client);
            assert_change(&message, "transfer", &["approve"], &sv_trid);
            assert_eq!(message.text("clID"), "reg-b");
        }
        sandbox
            .try_act("transfer", object, &to)
            .fails_with("already");
    }
    assert_domain(&mut b, domain, "2032-04-03", &[]);
    assert_eq!(b.info(&subordinate).text("clID"), "reg-b");
    a.send(domain.info().with(auth_info(AUTH_INFO)))
        .expect(2202);
    sandbox.run(&["verify"]);
}

#[test]
fn a_forced_delete_purges_its_hosts_and_sacrifices_those_that_others_use() {
    let (sandbox, mut a, mut b) = sandbox();
    let (domain, holder) = (
        a.create(Object::new_domain()),
        a.create(Object::new_contact()),
    );
    let [own, lent] = ["own", "lent"].map(|label| a.create(domain.subordinate(label)));
    a.send(
        domain
            .update()
            .adding(ns([&own, &lent]))
            .changing(registrant(&holder)),
    )
    .expect(1000);
    let other = Object::new_domain();
    b.send(other.create().with(ns([&lent]))).expect(1000);
    sandbox
        .try_act("delete", &holder, &[])
        .fails_with("a domain uses this");

    let sv_trid = sandbox.act("delete", &domain, &[]);
    let messages = a.take_messages();
    assert_eq!(messages.len(), 3);
    for (message, object) in messages.iter().zip([&domain, &own]) {
        assert_change(message, "delete", &["purge"], &sv_trid);
        assert_eq!(message.attribute("changeData", "state"), "before");
        assert_eq!(message.text("infData/name"), object.name);
    }
    for object in [&domain, &own, &lent] {
        a.send(object.info()).expect(2303);
    }
    let sacrificed = Object::host(b.info(&other).text("hostObj"));
    assert!(sacrificed.name.ends_with(".sacrificial.invalid"));
    assert_eq!(only_message(&mut b).text("infData/name"), sacrificed.name);
    a.send(sacrificed.update().changing(name(&Object::new_host())))
        .expect(2304);
    sandbox
        .try_act("delete", &sacrificed, &[])
        .fails_with("sacrificial already");

    b.send(other.update().removing(ns([&sacrificed])))
        .expect(1000);
    for object in [&sacrificed, &holder] {
        let sv_trid = sandbox.act("delete", object, &[]);
        assert_change(&only_message(&mut a), "delete", &["purge"], &sv_trid);
    }
    sandbox.run(&["verify"]);
}
