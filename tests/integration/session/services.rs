//! Which extensions and object services a session has, and what `leave_out` does to them.

use crate::harness::extensions::*;
use crate::harness::part::*;
use crate::harness::*;

fn signing() -> String {
    dnssec_create(ds_data(1, 13, 2, &"AB".repeat(32)))
}

#[test]
fn an_offered_extension_is_accepted_without_being_named_but_is_not_sent() {
    let cluster = shared();
    let (mut plain, domain) = (
        cluster.login_naming(cluster.registrar("reg-a"), &[]),
        Object::new_domain(),
    );
    assert_eq!(plain.greeting.all("extURI"), EVERY_EXTENSION);
    plain.send(domain.create().carrying(signing())).expect(1000);
    let info = plain.info(&domain);
    assert!(!info.has("extension") && !info.has("extValue"));

    let info = cluster
        .login_naming(cluster.registrar("reg-a"), &[RGP])
        .info(&domain);
    assert_eq!(
        info.attribute("extension/infData/rgpStatus", "s"),
        "addPeriod"
    );
    assert!(!info.has("dsData"));
}

#[test]
fn an_extension_on_a_command_that_it_does_not_extend_gets_2103() {
    let mut a = shared().login("reg-a");
    for command in [
        Object::new_contact().create().carrying(signing()),
        Object::new_domain().update().carrying(signing()),
        Object::new_domain().delete().carrying(rgp_request()),
        poll().carrying(login_security(leaf("pw", "Hidden-words"))),
    ] {
        assert!(
            !a.send(command)
                .refused(2103, "not for this command")
                .xml
                .contains("Hidden")
        );
    }
}

#[test]
fn what_policy_leaves_out_is_gone_even_from_a_session_that_named_it() {
    let cluster = Cluster::of(1).patient().start();
    let mut a = cluster.login_naming(cluster.registrar("reg-a"), EVERY_EXTENSION);
    let (domain, person) = (Object::new_domain(), a.create(Object::new_contact()));
    a.send(domain.create().carrying(signing())).expect(1000);

    cluster.apply_policy("leave_out = ['contact', 'change', 'secDNS', 'launch', 'rgp']");
    let greeting = a.send(hello());
    assert_eq!(greeting.all("extURI"), EVERY_EXTENSION[3..]);
    assert_eq!(greeting.all("objURI").len(), 2);
    a.send(person.info()).expect(2307);
    a.send(Object::new_domain().create().carrying(signing()))
        .expect(2103);
    a.send(domain.update().carrying(rgp_request())).expect(2103);
    let info = a.info(&domain);
    assert!(!info.has("extension") && !info.has("extValue"));

    cluster.apply_policy("");
    assert!(a.info(&domain).has("extension/infData/dsData"));
}

#[test]
fn a_greeting_with_every_extension_left_out_has_no_list_of_them() {
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_policy(
        "leave_out = ['secDNS', 'launch', 'changeLink', 'fee', 'allocationToken', 'rgp', 'changePoll', 'loginSec', 'secure-authinfo-transfer', 'unhandled-namespaces']",
    );
    let registrar = cluster.registrar("reg-a");
    let mut client = cluster.connect(0, registrar);
    assert!(!client.greeting.has("svcExtension"));
    let password = login_security(leaf("pw", &registrar.password));
    client
        .send(Login::new("reg-a", ELSEWHERE).carrying(password))
        .expect(2103);
    cluster
        .try_run(&[
            "policy",
            "apply",
            &cluster.site.write("policy.toml", "leave_out = ['host']"),
        ])
        .fails_with("cannot have domain or host");
}

#[test]
fn a_restore_changes_nothing_else_and_tells_its_status_only_to_those_who_named_rgp() {
    let cluster = shared();
    let zone = cluster.add_zone("[life_cycle]\nadd_grace = '0s'");
    for named in [&[RGP][..], &[]] {
        let mut a = cluster.login_naming(&cluster.add_registrar(), named);
        let domain = a.create(Object::new_domain_in(&zone));
        a.send(domain.delete()).expect(1001);
        let holding = domain.update().adding(status("clientHold"));
        a.send(holding.carrying(rgp_request()))
            .refused(2306, "cannot change anything else");

        let reply = a.send(domain.update().carrying(rgp_request())).expect(1000);
        let told = reply.attributes("extension/upData/rgpStatus", "s");
        assert_eq!(told, vec!["pendingRestore"; named.len()]);
        let reply = a.send(domain.update().carrying(rgp_report())).expect(1000);
        assert!(!reply.has("extension"));
        assert_eq!(a.info(&domain).statuses(), ["inactive"]);
    }
}
