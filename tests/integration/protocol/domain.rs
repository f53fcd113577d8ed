//! Domains (RFC 5731).

use crate::harness::part::*;
use crate::harness::*;

/// A domain with a registrant, a tech contact, an external name server and a subordinate host.
fn create_in_full(client: &mut Client) -> [Object; 4] {
    let (person, host) = (
        client.create(Object::new_contact()),
        client.create(Object::new_host()),
    );
    let domain = Object::new_domain();
    let create = domain.create().with(ns([&host])).with(registrant(&person));
    client
        .send(create.with(contact("tech", &person)))
        .expect(1000);
    let subordinate = client.create(domain.subordinate("ns"));
    [domain, person, host, subordinate]
}

#[test]
fn everything_given_at_create_is_read_back() {
    let mut a = shared().login("reg-a");
    let [domain, person, host, subordinate] = create_in_full(&mut a);
    let info = a.info(&domain);
    assert_eq!(info.text("name"), domain.name);
    assert!(info.text("roid").ends_with("-EPPC"));
    assert_eq!(info.statuses(), ["ok"]);
    assert_eq!(info.text("registrant"), person.name);
    assert_eq!(info.text("contact"), person.name);
    assert_eq!(info.attribute("contact", "type"), "tech");
    assert_eq!(info.text("hostObj"), host.name);
    assert_eq!(info.text("infData/host"), subordinate.name);
    assert_eq!(info.years_between("crDate", "exDate"), 1);
}

#[test]
fn a_check_answers_in_the_order_and_spelling_asked_with_a_reason_for_each_no() {
    let mut a = shared().login("reg-a");
    let (taken, free) = (a.create(Object::new_domain()), Object::new_domain());
    let shouted = taken.name.to_uppercase();
    let asked = [
        &*shouted,
        &free.name,
        "-dash.example",
        "elsewhere.test",
        "ab--cd.example",
        &free.name,
    ];
    let check = asked.iter().fold(free.check().without("name"), |c, n| {
        c.and(element("name", n))
    });
    let reply = a.send(check).expect(1000);
    assert_eq!(reply.all("cd/name"), asked);
    assert_eq!(
        reply.attributes("cd/name", "avail"),
        ["0", "1", "0", "0", "0", "1"]
    );
    assert_eq!(
        reply.all("reason"),
        [
            "In use",
            "Not a valid name",
            "Not in a zone of this registry",
            "Not a valid name"
        ]
    );
}

#[test]
fn a_name_is_the_same_in_any_case() {
    let (mut a, domain) = (shared().login("reg-a"), Object::new_domain());
    let shouted = Object::domain(domain.name.to_uppercase());
    assert_eq!(
        a.send(shouted.create()).expect(1000).text("name"),
        domain.name
    );
    a.send(domain.create()).expect(2302);
    assert_eq!(a.info(&shouted).text("name"), domain.name);
}

#[test]
fn a_name_that_cannot_be_registered_is_refused_and_quoted() {
    let mut a = shared().login("reg-a");
    for (bad, code, why) in [
        ("elsewhere.test", 2306, "not directly below a zone"),
        ("too.deep.example", 2306, "not directly below a zone"),
        ("example", 2306, "not directly below a zone"),
        ("dotted.example.", 2005, "no dot at either end"),
        ("under_score.example", 2005, "letters, digits and hyphens"),
        ("blåbær.example", 2005, "xn-- form"),
        ("ab--cd.example", 2005, "valid A-label"),
        ("xn--a.example", 2005, "valid A-label"),
        (&format!("{}.example", "x".repeat(64)), 2005, "at most 63"),
    ] {
        let reply = a.send(Object::domain(bad).create()).refused(code, why);
        assert_eq!(reply.text("value/name"), bad);
    }
    a.create(Object::domain("xn--blbr-roah.example"));
}

#[test]
fn a_period_is_one_to_ten_whole_years() {
    let mut a = shared().login("reg-a");
    for (period, expected) in [(years(10), 10), (months(24), 2)] {
        let created = a
            .send(Object::new_domain().create().with(period))
            .expect(1000);
        assert_eq!(created.years_between("crDate", "exDate"), expected);
    }
    let create = Object::new_domain().create();
    a.send(create.clone().with(years(11)))
        .refused(2306, "whole years");
    a.send(create.clone().with(months(18)))
        .refused(2306, "whole years");
    a.send(create.clone().with(years(0)))
        .refused(2004, "1 to 99");
    a.send(create.clone().with(years(100)))
        .refused(2004, "1 to 99");
    a.send(create.with(element_with("period", ("unit", "d"), 30)))
        .expect(2005);
}

#[test]
fn host_attributes_get_2102() {
    let attributes = raw(
        "ns",
        "<ns><hostAttr><hostName>ns.dns.test</hostName></hostAttr></ns>",
    );
    let create = Object::new_domain().create().with(attributes);
    shared()
        .login("reg-a")
        .send(create)
        .refused(2102, "use hostObj");
}

#[test]
fn the_hosts_filter_chooses_name_servers_or_subordinates() {
    let mut a = shared().login("reg-a");
    let [domain, ..] = create_in_full(&mut a);
    for (filter, shown) in [
        ("all", [true, true]),
        ("del", [true, false]),
        ("sub", [false, true]),
        ("none", [false, false]),
    ] {
        let info = domain
            .info()
            .with(element_with("name", ("hosts", filter), &domain));
        let info = a.send(info).expect(1000);
        assert_eq!(
            [info.has("hostObj"), info.has("infData/host")],
            shown,
            "{filter}"
        );
        assert_eq!(info.statuses(), ["ok"]);
    }
}

#[test]
fn another_registrar_sees_contacts_and_subordinates_only_with_the_auth_info() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let [domain, _, host, _] = create_in_full(&mut a);
    let public = b.info(&domain);
    let full = b
        .send(domain.info().with(auth_info(AUTH_INFO)))
        .expect(1000);
    assert_eq!(
        [public.text("clID"), public.text("hostObj")],
        ["reg-a", &host.name]
    );
    for private in ["registrant", "contact", "infData/host"] {
        assert!(!public.has(private) && full.has(private), "{private}");
    }
}

#[test]
fn an_update_adds_removes_and_changes_at_once() {
    let mut a = shared().login("reg-a");
    let [domain, old, external, internal] = create_in_full(&mut a);
    let new = a.create(Object::new_contact());
    let update = domain
        .update()
        .adding(ns([&internal]))
        .adding(contact("admin", &new))
        .adding(contact("billing", &new))
        .adding(status("clientHold"))
        .removing(ns([&external]))
        .removing(contact("tech", &old))
        .changing(registrant(&new));
    a.send(update).expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.text("hostObj"), internal.name);
    assert_eq!(info.attributes("contact", "type"), ["admin", "billing"]);
    assert_eq!(info.text("registrant"), new.name);
    assert_eq!(info.statuses(), ["clientHold"]);

    let strip = domain
        .update()
        .removing(ns([&internal]))
        .changing(element("registrant", ""));
    a.send(strip).expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.statuses(), ["clientHold", "inactive"]);
    assert!(!info.has("registrant") && !info.has("ns"));
}

#[test]
fn a_refused_update_changes_nothing() {
    let mut a = shared().login("reg-a");
    let [domain, person, host, spare] = create_in_full(&mut a);
    let before = a.info(&domain).data();
    let good = domain
        .update()
        .adding(ns([&spare]))
        .adding(status("clientHold"))
        .removing(ns([&host]))
        .changing(auth_info("Another-pw"));
    for (update, code) in [
        (
            good.clone()
                .adding(contact("admin", &Object::new_contact())),
            2303,
        ),
        (good.clone().adding(contact("tech", &person)), 2306),
        (good.clone().removing(contact("admin", &person)), 2306),
        (good.clone().removing(status("clientRenewProhibited")), 2306),
        (
            good.clone().changing(registrant(&Object::new_contact())),
            2303,
        ),
    ] {
        a.send(update).expect(code);
        assert_eq!(
            a.send(domain.info().with(auth_info(AUTH_INFO))).data(),
            before
        );
        assert_eq!(a.info(&spare).statuses(), ["ok"]);
        assert_eq!(a.info(&host).statuses(), ["linked", "ok"]);
    }
    a.send(good).expect(1000);
}

#[test]
fn a_name_server_is_added_only_if_absent_and_removed_only_if_present() {
    let mut a = shared().login("reg-a");
    let [domain, _, host, spare] = create_in_full(&mut a);
    let shouted = Object::host(host.name.to_uppercase());
    a.send(domain.update().adding(ns([&shouted])))
        .refused(2306, "present already");
    a.send(domain.update().removing(ns([&spare])))
        .refused(2306, "not present");
    a.send(Object::new_domain().create().with(ns([&host, &host])))
        .refused(2306, "named twice");
}

#[test]
fn a_renewal_takes_effect_once_and_reaches_at_most_ten_years_ahead() {
    let mut a = shared().login("reg-a");
    let domain = a.create(Object::new_domain());
    let first = a.info(&domain).text("exDate");
    let second = a
        .send(domain.renew(&first))
        .expect(1000)
        .text("renData/exDate");
    assert_eq!(a.info(&domain).years_between("crDate", "exDate"), 2);
    a.send(domain.renew(&first))
        .refused(2306, "not the day on which");

    a.send(domain.renew(&second).with(years(9)))
        .refused(2306, "at most 10 years from now");
    let last = a
        .send(domain.renew(&second).with(years(8)))
        .expect(1000)
        .text("exDate");
    let info = a.info(&domain);
    assert_eq!(info.text("exDate"), last);
    assert_eq!(info.years_between("crDate", "exDate"), 10);
    a.send(domain.renew(&last)).refused(2306, "further ahead");
}

#[test]
fn renewal_is_for_the_sponsor_and_only_its_own_prohibition_blocks_it() {
    let cluster = shared();
    let (mut a, mut b) = (cluster.login("reg-a"), cluster.login("reg-b"));
    let domain = a.create(Object::new_domain());
    let renew = domain.renew(&a.info(&domain).text("exDate"));
    b.send(renew.clone()).refused(2201, "only the sponsoring");
    a.send(domain.renew("next spring"))
        .refused(2005, "expected a date");
    a.send(domain.update().adding(status("clientRenewProhibited")))
        .expect(1000);
    a.send(renew.clone()).refused(2304, "clientRenewProhibited");
    let others = domain
        .update()
        .adding(status("clientUpdateProhibited"))
        .adding(status("clientHold"));
    a.send(others.removing(status("clientRenewProhibited")))
        .expect(1000);
    a.send(renew).expect(1000);
}
