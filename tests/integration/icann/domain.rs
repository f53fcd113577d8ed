//! The cases about domains. Their tables of values are in [`rows`](super::rows).

use super::*;

const STRONG: &str = "v4#Lq9!xT2@mK7$zR5%c";

fn ds() -> String {
    ds_data(4711, 13, 2, &"C4".repeat(32))
}

fn host_attributes() -> Part {
    raw(
        "ns",
        "<ns><hostAttr><hostName>ns.oak.test</hostName></hostAttr></ns>",
    )
}

fn is_in(info: &Reply, grace: &str) -> bool {
    info.attributes("extension/infData/rgpStatus", "s")
        .contains(&grace.to_owned())
}

#[test]
fn epp_04_a_domain_check_tells_taken_free_and_invalid_names() {
    let invalid = ["-oak", "oak-", "o_k", "", &"x".repeat(64)];
    check_answers(
        Object::new_domain,
        &invalid.map(|label| Object::domain(format!("{label}.{TLD}"))),
    );
}

#[test]
fn epp_14_a_domain_is_stored_only_if_its_values_are_valid() {
    for id in ["reg-a", "reg-b"] {
        let (mut client, domain) = (login(id), Object::new_domain());
        let host = make(&mut client, Object::new_host());
        let create = creation(&mut client, &domain)
            .with(ns([&host]))
            .with(years(2));
        for (part, code) in [
            (element("name", "-oak.example"), 2005),
            (years(11), 2306),
            (ns([&Object::new_host()]), 2303),
            (registrant(&Object::new_contact()), 2303),
            (host_attributes(), 2102),
        ] {
            client.send(create.clone().with(part)).expect(code);
        }
        client
            .send(create.clone().without("registrant"))
            .expect(2003);
        let sha_1 = ds_data(1, 13, 1, &"C4".repeat(20));
        client
            .send(create.carrying(dnssec_create(sha_1)))
            .expect(2306);

        client
            .send(create.carrying(dnssec_create(ds())))
            .expect(1000);
        let info = client.info(&domain);
        assert!(info.text("roid").ends_with("-EPPC"));
        assert_eq!(info.years_between("crDate", "exDate"), 2);
        assert_eq!([info.text("crID"), info.text("clID")], [id; 2]);
        assert_eq!(info.text("keyTag"), "4711");
    }
}

#[test]
fn epp_15_a_linked_host_or_contact_is_not_deleted() {
    let mut a = login("reg-a");
    let [_, host, holder] = delegated(&mut a);
    a.send(host.delete()).expect(2305);
    a.send(holder.delete()).expect(2305);
}

#[test]
fn epp_16_only_the_sponsor_updates_a_domain_and_only_with_host_objects() {
    let mut a = login("reg-a");
    let [domain, old, _] = delegated(&mut a);
    let (new, holder) = (
        make(&mut a, Object::new_host()),
        make(&mut a, Object::new_contact()),
    );
    let update = domain
        .update()
        .adding(status("clientHold"))
        .adding(ns([&new]))
        .removing(ns([&old]))
        .changing(registrant(&holder));
    let update = update.carrying(dnssec_update(&[("add", &ds())]));
    login("reg-b").send(&update).expect(2201);
    a.send(&update).expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.statuses(), ["clientHold"]);
    assert_eq!(
        ["hostObj", "registrant", "keyTag"].map(|path| info.text(path)),
        [&new.name, &holder.name, "4711"]
    );

    let undo = domain.update().removing(status("clientHold"));
    a.send(undo.carrying(dnssec_update(&[("rem", &ds())])))
        .expect(1000);
    let info = a.info(&domain);
    assert!(info.statuses() == ["ok"] && !info.has("dsData"));
    a.send(domain.update().adding(host_attributes()))
        .expect(2102);
}

#[test]
fn epp_18_a_renewal_adds_its_period_within_ten_years_and_begins_its_grace() {
    let mut a = login("reg-a");
    let domain = make(&mut a, Object::new_domain());
    let expiry = a.info(&domain).text("exDate");
    a.send(domain.renew(&expiry).with(years(3))).expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.years_between("crDate", "exDate"), 4);
    assert!(is_in(&info, "renewPeriod"));
    a.send(domain.renew(&info.text("exDate")).with(years(7)))
        .refused(2306, "further ahead");
    assert_eq!(a.info(&domain).data(), info.data());
}

/// What epp-19 and epp-20 share.
fn pending_transfer(a: &mut Client, b: &mut Client) -> Object {
    let domain = make(a, Object::new_domain());
    a.send(domain.update().changing(auth_info("password1")))
        .refused(2202, "too easy");
    a.send(domain.update().changing(auth_info(STRONG)))
        .expect(1000);
    b.send(domain.request_transfer()).expect(2202);
    let request = domain.transfer("request").with(auth_info(STRONG));
    b.send(request.clone().with(years(10)))
        .refused(2306, "further ahead");
    b.send(request.with(years(1))).expect(1001);
    assert!(
        b.info(&domain)
            .statuses()
            .contains(&"pendingTransfer".into())
    );
    domain
}

#[test]
fn epp_19_an_approved_transfer_changes_the_sponsor_and_unsets_the_password() {
    let (mut a, mut b) = (login("reg-a"), login("reg-b"));
    let domain = pending_transfer(&mut a, &mut b);
    a.send(domain.transfer("approve")).expect(1000);
    let info = b.info(&domain);
    assert_eq!(info.text("clID"), "reg-b");
    assert!(is_in(&info, "transferPeriod") && !info.has("authInfo"));
    a.send(domain.info().with(auth_info(STRONG))).expect(2202);
}

#[test]
fn epp_20_a_rejected_transfer_leaves_the_sponsor() {
    let (mut a, mut b) = (login("reg-a"), login("reg-b"));
    let domain = pending_transfer(&mut a, &mut b);
    a.send(domain.transfer("reject")).expect(1000);
    let info = a.info(&domain);
    assert_eq!(info.text("clID"), "reg-a");
    assert_eq!(info.statuses(), ["inactive"]);
}

#[test]
fn epp_21_a_new_domain_is_deleted_at_once_and_frees_its_host_and_contact() {
    let mut a = login("reg-a");
    for object in delegated(&mut a) {
        a.send(object.delete()).expect(1000);
        a.send(object.info()).expect(2303);
    }
}

#[test]
fn epp_22_a_renewed_and_deleted_domain_is_restored_by_a_report() {
    let cluster = start(1);
    let mut a = cluster.login_naming(cluster.registrar("reg-a"), EVERY_EXTENSION);
    let [domain, ..] = delegated(&mut a);
    // The case expects the renewal to end the add grace period. Here only time does.
    cluster.run(&["clock", "advance", "5d"]);
    let expiry = a.info(&domain).text("exDate");
    a.send(domain.renew(&expiry)).expect(1000);
    assert!(is_in(&a.info(&domain), "renewPeriod"));
    a.send(domain.delete()).expect(1001);
    assert!(is_in(&a.info(&domain), "redemptionPeriod"));
    a.send(domain.update().carrying(rgp_report())).expect(1000);
    let info = a.info(&domain);
    assert!(info.statuses() == ["ok"] && !info.has("rgpStatus"));
}
