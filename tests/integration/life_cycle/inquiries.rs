//! `history` and `links`.

use super::story::*;
use crate::harness::part::*;
use crate::harness::*;

#[test]
fn history_names_who_did_what_by_which_transaction_and_outlives_the_object() {
    let (sandbox, mut a, mut b) = sandbox();
    let domain = Object::domain("twin.example");
    let created = a.send(domain.create()).expect(1000);
    sandbox.pass_days(366);
    let sv_trid = sandbox.act(
        "delete",
        &domain,
        &["--who", "kari", "--reason", "Abuse", "--case", "urs:9"],
    );
    sandbox.pass_days(1);
    b.send(domain.create()).expect(1000);
    sandbox.pass_days(1);
    b.create(Object::contact(&domain));

    let history = sandbox.json(&["history", "domain", "TWIN.example"]);
    assert_eq!(
        column(&history, "event"),
        ["create", "auto-renew", "purge", "create"]
    );
    assert_eq!(
        column(&history, "who"),
        ["reg-a", "registry", "kari", "reg-b"]
    );
    assert_eq!(
        column(&history, "sponsor"),
        ["reg-a", "reg-a", "reg-a", "reg-b"]
    );
    assert_eq!(
        column(&history, "cl_trid"),
        ["test-trid", "-", "-", "test-trid"]
    );
    assert_eq!(
        column(&history, "time")[..2],
        [created.text("crDate"), created.text("exDate")]
    );
    let (transactions, roids) = (column(&history, "sv_trid"), column(&history, "roid"));
    assert_eq!(
        [&transactions[0], &transactions[2]],
        [&created.text("svTRID"), &sv_trid]
    );
    assert!(roids[0] == roids[2] && roids[0] != roids[3]);

    let page = sandbox.try_run(&["history", "twin.example", "--limit", "3"]);
    assert!(page.stdout.contains("operator kari") && page.stdout.contains("Abuse [urs:9]"));
    assert!(page.stderr.contains("3 of 5"), "{page:?}");
    let next = page.stderr.split('\'').nth(1).unwrap();
    let rest = sandbox.json(&["history", "twin.example", "--after", next]);
    assert_eq!(column(&rest, "kind"), ["domain", "contact"]);
    assert!(rest["next"].is_null());
    sandbox
        .try_run(&["history", "never.example"])
        .fails_with("has no history");
    sandbox
        .try_run(&["history", "zone", "example"])
        .fails_with("not domain, host or contact");
    sandbox
        .try_run(&["history", "twin.example", "--limit", "0"])
        .fails_with("from 1 to 10000");
}

#[test]
fn links_lists_the_users_on_every_shard_through_a_rename_until_their_purge() {
    let (sandbox, mut a, _) = sandbox();
    let (host, person) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    assert_eq!(
        sandbox.run(&["links", &host.name]).trim(),
        "No domain uses it."
    );
    let names: Vec<String> = (10..30).map(|n| format!("d{n}.example")).collect();
    for name in &names {
        a.send(Object::domain(name).create().with(ns([&host])))
            .expect(1000);
        a.create(Object::new_domain());
    }
    let first = Object::domain(&names[0]);
    a.send(
        first
            .update()
            .adding(contact("tech", &person))
            .changing(registrant(&person)),
    )
    .expect(1000);
    let renamed = Object::new_host();
    a.send(host.update().changing(name(&renamed))).expect(1000);
    sandbox
        .try_run(&["links", &host.name])
        .fails_with("no host or contact");
    let history = sandbox.json(&["history", &host.name]);
    assert_eq!(column(&history, "event")[1], format!("rename to {renamed}"));

    let page = sandbox.json(&["links", "host", &renamed.name, "--limit", "15"]);
    let rest = sandbox.json(&[
        "links",
        &renamed.name,
        "--after",
        page["next"].as_str().unwrap(),
    ]);
    assert_eq!(
        [column(&page, "domain"), column(&rest, "domain")].concat(),
        names
    );
    assert_eq!(page["total"], 20);

    sandbox.pass_days(5);
    a.send(first.delete()).expect(1001);
    let users = sandbox.run(&["links", &person.name]);
    let row: Vec<_> = users.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!(row, ["d10.example", "reg-a", "registrant,tech", "deleted"]);
    sandbox.pass_days(35);
    assert_eq!(sandbox.json(&["links", &person.name])["total"], 0);
    sandbox
        .try_run(&["links", "domain", &names[1]])
        .fails_with("only hosts and contacts");
}
