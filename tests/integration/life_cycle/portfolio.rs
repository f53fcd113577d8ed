//! `registrar transfer`.

use std::collections::BTreeSet;

use super::story::*;
use crate::harness::extensions::{Extensible, LAUNCH, leaf};
use crate::harness::part::*;
use crate::harness::*;

const TRANSFER: [&str; 4] = ["registrar", "transfer", "reg-a", "reg-b"];

fn counts(tally: &serde_json::Value) -> [u64; 4] {
    ["domains", "subordinate_hosts", "external_hosts", "contacts"]
        .map(|key| tally[key].as_u64().unwrap())
}

#[test]
fn a_portfolio_moves_whole_once_and_not_in_a_dry_run() {
    let (sandbox, mut a, mut b) = sandbox();
    let mut third = sandbox.login_fresh();
    let (host, holder) = (
        a.create(Object::new_host()),
        a.create(Object::new_contact()),
    );
    let domains = [(); 4].map(|()| Object::new_domain());
    for domain in &domains {
        a.send(domain.create().with(ns([&host])).with(registrant(&holder)))
            .expect(1000);
    }
    let [parent, deleted, leaving, locked] = &domains;
    let (subordinate, foreign) = (
        a.create(parent.subordinate("ns")),
        third.create(Object::new_domain()),
    );
    sandbox.pass_days(5);
    a.send(deleted.delete()).expect(1001);
    third.send(leaving.request_transfer()).expect(1001);
    sandbox.act("lock", locked, &[]);
    a.take_messages();

    let dry_run = [&TRANSFER[..], &["--dry-run"]].concat();
    assert_eq!(counts(&sandbox.json(&dry_run)), [4, 1, 1, 1]);
    let listed = sandbox.run(&dry_run);
    assert!(
        listed.contains(&format!("domain {deleted}\n")) && listed.contains("Would move 4 domains")
    );
    assert!(a.take_messages().is_empty());
    assert_eq!(a.info(parent).text("clID"), "reg-a");

    let moved = sandbox.json(&[&TRANSFER[..], &["--reason", "Merger"]].concat());
    assert_eq!(counts(&moved), [4, 1, 1, 1]);
    for object in domains.iter().chain([&host, &holder, &subordinate]) {
        assert_eq!(b.info(object).text("clID"), "reg-b");
    }
    assert_domain(&mut b, deleted, "2032-04-03", &["redemptionPeriod"]);
    assert_eq!(third.info(&foreign).text("clID"), third.registrar);
    assert_eq!(third.take_transfer_news(), ["serverCancelled"]);
    let reasons = b
        .take_messages()
        .into_iter()
        .map(|message| message.text("changeData/reason"));
    assert_eq!(Vec::from_iter(reasons), ["Merger"; 6]);
    assert_eq!(a.take_messages().len(), 7);

    assert_eq!(counts(&sandbox.json(&TRANSFER)), [0; 4]);
    sandbox
        .try_run(&["registrar", "transfer", "reg-a", "reg-a"])
        .fails_with("another registrar");
    sandbox
        .try_run(&["registrar", "transfer", "nobody", "reg-a"])
        .fails_with("registrar nobody");
    sandbox.run(&["verify"]);
}

#[test]
fn launch_applications_move_with_a_portfolio() {
    let (sandbox, mut a, mut b) = sandbox();
    let zone = sandbox.add_zone(
        "launch.phases = [{ phase = 'landrush', applications = true, allocate_early = true }]",
    );
    let (domain, holder) = (
        Object::new_domain_in(&zone),
        a.create(Object::new_contact()),
    );
    let launch = |verb: &str, inner: &str| {
        format!("<{verb} xmlns='{LAUNCH}'><phase>landrush</phase>{inner}</{verb}>")
    };
    let id = a
        .send(
            domain
                .create()
                .with(registrant(&holder))
                .carrying(launch("create", "")),
        )
        .expect(1001)
        .text("applicationID");
    let info = domain
        .info()
        .carrying(launch("info", &leaf("applicationID", &id)));

    assert_eq!(sandbox.json(&TRANSFER)["applications"], 1);
    a.send(&info).expect(2303);
    assert_eq!(b.send(&info).expect(1000).text("clID"), "reg-b");
    assert!(
        b.take_messages()
            .iter()
            .any(|it| it.text("msgQ/msg").contains("from reg-a to reg-b"))
    );
    sandbox.run(&["verify"]);
    sandbox.run(&["launch", "allocate", &domain.name, &id]);
    assert_eq!(b.info(&domain).text("clID"), "reg-b");
    assert_eq!(sandbox.json(&TRANSFER)["applications"], 0);
}

#[test]
fn a_transfer_of_several_steps_can_be_broken_off_and_run_again() {
    const COUNT: u64 = 1200;
    let (sandbox, mut a, mut b) = sandbox();
    for _ in 0..COUNT / 50 {
        let creates = [(); 50].map(|()| framed(Object::new_domain().create().xml()));
        a.write(&creates.concat());
        creates.iter().for_each(|_| drop(a.read().expect(1000)));
    }
    let planned = sandbox.json(&[&TRANSFER[..], &["--dry-run"]].concat());
    let names = planned["objects"]
        .as_array()
        .unwrap()
        .iter()
        .map(ToString::to_string);
    assert_eq!(
        (counts(&planned)[0], BTreeSet::from_iter(names).len() as u64),
        (COUNT, COUNT)
    );

    let mut command = program();
    command
        .arg("--profile")
        .arg(&sandbox.profile)
        .args(TRANSFER);
    let first_run = Process::spawn(&mut command, &sandbox.site.folder.join("transfer.log"));
    wait_until("a batch has moved", || b.send(poll()).code() == 1301);
    drop(first_run);
    sandbox.run(&TRANSFER);
    for client in [&mut a, &mut b] {
        assert_eq!(
            client.send(poll()).attribute("msgQ", "count"),
            COUNT.to_string()
        );
    }
    sandbox.run(&["verify"]);
}
