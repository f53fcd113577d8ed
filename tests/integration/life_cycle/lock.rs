//! A registry lock reaches whatever its domain depends on.

use super::story::{Sandbox, column, sandbox};
use crate::change::{ChangeRequest, session_of};
use crate::harness::extensions::{Extensible, dnssec_update, ds_data};
use crate::harness::part::{addr, auth_info, element, name, ns, postal, registrant, status};
use crate::harness::{AUTH_INFO, Client, Object, Request};

/// A domain, and what it depends on. One registrar sponsors them all.
struct Delegation {
    domain: Object,
    external: Object,
    provider: Object,
    internal: Object,
    holder: Object,
}

impl Delegation {
    fn new(client: &mut Client) -> Self {
        let [provider, external, holder] = [
            Object::new_domain(),
            Object::new_host(),
            Object::new_contact(),
        ]
        .map(|it| client.create(it));
        let (domain, internal) = (Object::new_domain(), provider.subordinate("ns"));
        client
            .send(internal.create().with(addr("192.0.2.1")))
            .expect(1000);
        client
            .send(
                domain
                    .create()
                    .with(ns([&external, &internal]))
                    .with(registrant(&holder)),
            )
            .expect(1000);
        Self {
            domain,
            external,
            provider,
            internal,
            holder,
        }
    }

    fn locked(sandbox: &Sandbox, client: &mut Client) -> Self {
        let own = Self::new(client);
        let warnings = sandbox.try_act("lock", &own.domain, &[]).stderr;
        assert_eq!(warnings.lines().count(), 1, "{warnings}");
        assert!(warnings.contains(&format!("below the domain {}", own.provider)));
        own
    }

    #[track_caller]
    fn refuses(&self, client: &mut Client, request: impl Request) {
        client
            .send(request)
            .refused(2304, &format!("it would change {}", self.domain));
    }

    fn rename(&self) -> crate::harness::Command {
        self.external.update().changing(name(&Object::new_host()))
    }

    fn new_email(&self) -> crate::harness::Command {
        self.holder.update().changing(element(
            "email",
            format!("{}@mail.test", crate::harness::unique("thief")),
        ))
    }
}

#[test]
fn the_sponsor_cannot_change_its_name_servers_or_its_registrant_until_it_is_unlocked() {
    let (sandbox, mut a, mut b) = sandbox();
    let it = Delegation::locked(&sandbox, &mut a);
    let changes = [
        it.internal.update().adding(addr("192.0.2.66")).xml(),
        it.internal.update().removing(addr("192.0.2.1")).xml(),
        it.provider.update().adding(status("clientHold")).xml(),
        it.provider.update().adding(ns([&it.external])).xml(),
        it.provider.update().carrying(dnssec_update(&[(
            "add",
            &ds_data(1, 13, 2, &"A7".repeat(32)),
        )])),
        it.domain
            .subordinate("www")
            .create()
            .with(addr("192.0.2.66"))
            .xml(),
        it.rename().xml(),
        it.new_email().xml(),
        it.holder
            .update()
            .changing(postal("int", "Thief", "Oslo"))
            .xml(),
    ];
    changes.iter().for_each(|change| it.refuses(&mut a, change));
    for object in [&it.provider, &it.holder] {
        it.refuses(&mut b, object.request_transfer());
    }

    // What leaves the domain as it is goes on.
    for object in [&it.external, &it.provider, &it.holder] {
        a.send(object.update().adding(status("clientDeleteProhibited")))
            .expect(1000);
    }
    a.send(it.holder.update().changing(auth_info(AUTH_INFO)))
        .expect(1000);
    a.send(
        it.provider
            .subordinate("idle")
            .create()
            .with(addr("192.0.2.2")),
    )
    .expect(1000);
    sandbox.run(&["verify"]);

    sandbox.act("unlock", &it.domain, &[]);
    changes
        .iter()
        .for_each(|change| drop(a.send(change).expect(1000)));
    sandbox.run(&["verify"]);
}

#[test]
fn a_host_is_free_only_when_the_last_locked_domain_lets_go_of_it() {
    let (sandbox, mut a, _) = sandbox();
    let host = a.create(Object::new_host());
    let domains = [(); 4].map(|()| Object::new_domain());
    for domain in &domains {
        a.send(domain.create().with(ns([&host]))).expect(1000);
        sandbox.act("status", domain, &["--add", "serverUpdateProhibited"]);
    }
    let rename = host.update().changing(name(&Object::new_host()));
    a.send(domains[0].delete())
        .refused(2304, "serverUpdateProhibited");
    for (at, verb, arguments) in [
        (1, "unlock", &[][..]),
        (3, "delete", &[]),
        (0, "transfer", &["--to", "reg-b"]),
    ] {
        sandbox.act(verb, &domains[at], arguments);
        a.send(rename.clone()).refused(2304, "it would change");
        sandbox.run(&["verify"]);
    }
    a.send(rename.clone()).refused(2304, &domains[2].name);
    sandbox.act("unlock", &domains[2], &[]);
    a.send(rename).refused(2305, "other registrars' domains");
}

#[test]
fn an_operator_lets_one_change_through_within_the_hour() {
    let (sandbox, mut a, _) = sandbox();
    let it = Delegation::locked(&sandbox, &mut a);
    sandbox.act(
        "allow-change",
        &it.holder,
        &["--reason", "Confirmed by telephone"],
    );
    it.refuses(&mut a, it.rename());
    a.send(it.new_email()).expect(1000);
    it.refuses(&mut a, it.new_email());
    assert_eq!(
        column(&sandbox.json(&["history", &it.holder.name]), "event"),
        ["create", "change allowed", "update"]
    );

    sandbox.act("allow-change", &it.external, &[]);
    sandbox.run(&["clock", "advance", "1h"]);
    it.refuses(&mut a, it.rename());

    // The locked domain's own update, after which it no longer holds that host.
    sandbox.act("allow-change", &it.domain, &[]);
    a.send(it.domain.update().removing(ns([&it.external])))
        .expect(1000);
    a.send(it.domain.update().removing(ns([&it.internal])))
        .expect(2304);
    a.send(it.rename()).expect(1000);
    sandbox.run(&["verify"]);
}

#[test]
fn a_change_that_is_let_through_can_add_a_host_that_its_own_request_creates() {
    let (sandbox, ..) = sandbox();
    let mut a = session_of(&sandbox, sandbox.registrar("reg-a"));
    let (domains, host) = (
        [(); 2].map(|()| Delegation::locked(&sandbox, &mut a).domain),
        Object::new_host(),
    );
    let request = ChangeRequest::open(&mut a, &["example"]);
    request.add(&mut a, host.create());
    for domain in &domains {
        sandbox.act("allow-change", domain, &[]);
        request.add(&mut a, domain.update().adding(ns([&host])));
    }
    a.send(request.update("submit")).expect(1000);
    assert_eq!(request.info(&mut a).text("status"), "completed");
    a.send(host.update().changing(name(&Object::new_host())))
        .expect(2304);
    sandbox.run(&["verify"]);
}

#[test]
fn what_another_registrar_sponsors_stays_its_to_change_and_the_operator_is_warned() {
    let (sandbox, mut a, mut b) = sandbox();
    let it = Delegation::new(&mut a);
    sandbox.act("transfer", &it.domain, &["--to", "reg-b"]);
    let warnings = sandbox.try_act("lock", &it.domain, &[]).stderr;
    for object in [&it.external, &it.internal, &it.holder] {
        assert!(
            warnings.contains(&format!("{object}, which reg-a sponsors")),
            "{warnings}"
        );
    }
    a.send(it.internal.update().adding(addr("192.0.2.2")))
        .expect(1000);
    a.send(it.new_email()).expect(1000);
    b.send(it.new_email()).expect(2201);
}

#[test]
fn a_zone_can_leave_the_registrant_out() {
    let (sandbox, mut a, _) = sandbox();
    let it = Delegation::locked(&sandbox, &mut a);
    sandbox.apply_zone("name = 'example'\ndomains.lock_registrant = false");
    a.send(it.new_email()).expect(1000);
    it.refuses(&mut a, it.rename());
}

#[test]
fn nothing_that_was_waiting_when_the_lock_came_gets_round_it() {
    let (sandbox, mut a, mut b) = sandbox();
    let it = Delegation::new(&mut a);
    for object in [&it.provider, &it.holder] {
        b.send(object.request_transfer()).expect(1001);
    }
    sandbox.apply_policy("hosts.review = ['update']\nchange_requests.need_approval = true");
    a.send(it.rename()).expect(1001);

    let mut requester = session_of(&sandbox, sandbox.registrar("reg-a"));
    let request = ChangeRequest::open(&mut requester, &["example"]);
    request.add(&mut requester, it.new_email());
    requester.send(request.update("submit")).expect(1000);

    sandbox.act("lock", &it.domain, &[]);
    assert_eq!(b.take_transfer_news(), ["serverCancelled"; 2]);
    let named = format!("it would change {}", it.domain);
    sandbox
        .try_run(&["review", "approve", &it.external.name])
        .fails_with(&named);
    assert!(
        sandbox
            .try_run(&["change", "approve", &request.0])
            .stdout
            .contains(&named)
    );

    sandbox.act("allow-change", &it.external, &[]);
    sandbox.run(&["review", "approve", &it.external.name]);
    sandbox.run(&["verify"]);
}

#[test]
fn a_transfer_that_a_lock_did_not_cancel_cannot_complete_unless_it_is_allowed() {
    let (sandbox, mut a, mut b) = sandbox();
    let all = [(); 3].map(|()| Delegation::locked(&sandbox, &mut a));
    sandbox.apply_zone("name = 'example'\ndomains.lock_registrant = false");
    for it in &all[..2] {
        b.send(it.holder.request_transfer()).expect(1001);
    }
    sandbox.apply_zone("name = 'example'");
    all[0].refuses(&mut a, all[0].holder.transfer("approve"));

    // One is allowed while it is pending, and one before it is requested.
    for it in &all[1..] {
        sandbox.act("allow-change", &it.holder, &[]);
    }
    b.send(all[2].holder.request_transfer()).expect(1001);
    sandbox.pass_days(6);
    let ends = all.map(|it| {
        b.send(it.holder.transfer("query"))
            .expect(1000)
            .text("trStatus")
    });
    assert_eq!(
        ends,
        ["serverCancelled", "serverApproved", "serverApproved"]
    );
    sandbox.run(&["verify"]);
}

#[test]
fn locking_again_withdraws_what_was_allowed() {
    let (sandbox, mut a, _) = sandbox();
    let it = Delegation::locked(&sandbox, &mut a);
    sandbox.act("allow-change", &it.domain, &[]);
    sandbox.act("lock", &it.domain, &[]);
    a.send(it.domain.update().removing(ns([&it.external])))
        .refused(2304, "serverUpdateProhibited");
}

#[test]
fn the_glue_below_a_locked_domain_neither_comes_nor_goes() {
    let (sandbox, mut a, _) = sandbox();
    let it = Delegation::new(&mut a);
    let [old, held] = ["old", "held"].map(|label| it.domain.subordinate(label));
    a.send(old.create().with(addr("192.0.2.2"))).expect(1000);
    sandbox.apply_policy("hosts.review = ['create']");
    a.send(held.create().with(addr("192.0.2.66"))).expect(1001);

    sandbox.act("status", &it.domain, &["--add", "serverUpdateProhibited"]);
    it.refuses(&mut a, old.delete());
    sandbox
        .try_run(&["review", "approve", &held.name])
        .fails_with(&format!("it would change {}", it.domain));
    sandbox.act("allow-change", &held, &[]);
    sandbox.run(&["review", "approve", &held.name]);

    sandbox.act("lock", &it.domain, &[]);
    it.refuses(&mut a, old.update().adding(addr("192.0.2.66")));
}
