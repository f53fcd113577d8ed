//! `epp`, which acts as a registrar.

use crate::harness::*;

#[test]
fn the_client_creates_checks_and_shows_a_domain() {
    let (cluster, domain, host) = (shared(), Object::new_domain(), Object::new_host());
    cluster.run(&["epp", "create", "host", &host.name]);
    cluster.run(&[
        "epp",
        "create",
        &domain.name,
        "--ns",
        &host.name,
        "--period",
        "2",
    ]);
    let info = cluster.login("reg-a").info(&domain);
    assert_eq!(
        (info.text("hostObj"), info.years_between("crDate", "exDate")),
        (host.name.clone(), 2)
    );
    assert!(
        cluster
            .run(&["epp", "info", &domain.name])
            .contains(&info.text("roid"))
    );
    assert!(
        cluster
            .run(&["epp", "check", &domain.name])
            .contains(&domain.name)
    );

    let again = cluster.try_run(&["epp", "create", &domain.name]);
    assert!(!again.succeeded && (again.stdout + &again.stderr).contains("2302"));
}

#[test]
fn the_client_sends_a_file_however_it_was_saved() {
    let (cluster, domain) = (shared(), Object::new_domain());
    let text = format!("\u{feff}{}\r\n", domain.create().xml());
    let file = cluster.site.write(
        "create.xml",
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
    );
    assert!(
        cluster
            .run(&["epp", "send", &file, "--registrar", "reg-b"])
            .contains("code=\"1000\"")
    );
    assert_eq!(cluster.login("reg-b").info(&domain).text("clID"), "reg-b");
}
