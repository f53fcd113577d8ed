//! Data units (RFC 5734 section 4), and frames that are malformed or past a limit.

use crate::harness::part::*;
use crate::harness::*;

const MAX_FRAME: usize = 1 << 20;

#[test]
fn a_frame_sent_a_byte_at_a_time_is_answered() {
    let mut a = shared().login("reg-a");
    for byte in framed(Object::new_domain().check().xml()) {
        a.write(&[byte]);
    }
    assert_eq!(a.read().available(), [true]);
}

#[test]
fn frames_sent_together_are_answered_in_order() {
    let cluster = shared();
    let (registrar, domain) = (cluster.registrar("reg-a"), Object::new_domain());
    let story = [
        (registrar.login().xml(), 1000),
        (domain.info().xml(), 2303),
        (domain.create().xml(), 1000),
        ("<broken".to_owned(), 2001),
        (domain.create().xml(), 2302),
        (domain.delete().xml(), 1000),
        (logout(), 1500),
    ];
    let mut client = cluster.connect(0, registrar);
    client.write(&Vec::from_iter(
        story.iter().flat_map(|(xml, _)| framed(xml)),
    ));
    for (_, code) in story {
        client.read().expect(code);
    }
    client.expect_closed();
}

#[test]
fn a_malformed_frame_gets_2001_and_the_connection_stays_usable() {
    let mut a = shared().login("reg-a");
    let (two_roots, unclosed) = (hello().repeat(2), hello().replace("</epp>", ""));
    let bodies: [&[u8]; 7] = [
        b"",
        b"plain words",
        b"<epp>\xff\xfe\xfd</epp>",
        b"<epp>&undeclared;</epp>",
        b"<x:epp/>",
        two_roots.as_bytes(),
        unclosed.as_bytes(),
    ];
    for body in bodies {
        a.write(&framed(body));
        a.read().refused(2001, "not well-formed");
        a.send(Object::new_domain().check()).expect(1000);
    }
}

#[test]
fn what_the_schema_forbids_gets_2001_naming_the_element() {
    let mut a = shared().login("reg-a");
    let domain = Object::new_domain();
    for (request, culprit) in [
        (
            domain.create().with(element("colour", "red")).xml(),
            "value/colour",
        ),
        (domain.info().and(name(&domain)).xml(), "value/name"),
        ("<epp><hello/></epp>".to_owned(), "value/epp"),
        (command(""), "value/command"),
    ] {
        let reply = a.send(request).refused(2001, "schema does not allow");
        assert!(reply.has(culprit), "{reply:?}");
    }
}

#[test]
fn a_doctype_is_refused_before_its_entities_are_read() {
    let mut a = shared().login("reg-a");
    let check = Object::domain("NAME")
        .check()
        .xml()
        .replace("NAME", "&name;");
    let reply = a.send(format!(
        "<!DOCTYPE epp [<!ENTITY name 'expanded.example'>]>{check}"
    ));
    assert!(!reply.refused(2001, "DOCTYPE").xml.contains("expanded"));
    assert!(a.send(hello()).has("greeting"));
}

#[test]
fn nesting_past_the_depth_limit_gets_2001() {
    let mut a = shared().login("reg-a");
    let deep = "<a>".repeat(50_000) + &"</a>".repeat(50_000);
    a.send(command(&deep)).refused(2001, "levels of nesting");
    assert!(a.send(hello()).has("greeting"));
}

#[test]
fn a_length_outside_the_limits_gets_2500_without_waiting_for_a_body() {
    let cluster = shared();
    for length in [0, 3, MAX_FRAME as u32 + 1, u32::MAX] {
        let mut a = cluster.login("reg-a");
        a.write(&length.to_be_bytes());
        a.read().refused(2500, "length is outside the limits");
        a.expect_closed();
    }
}

#[test]
fn a_frame_of_the_greatest_length_is_answered() {
    let mut a = shared().login("reg-a");
    let check = Object::new_domain().check().xml();
    let padding = " ".repeat(MAX_FRAME - 4 - check.len());
    assert_eq!(a.send(check + &padding).available(), [true]);
}

#[test]
fn a_command_cut_short_by_a_hang_up_does_not_run() {
    let (mut a, domain) = (shared().login("reg-a"), Object::new_domain());
    // All of the XML arrives, but not the line end that the header counts.
    let frame = framed(domain.create().xml() + "\n");
    a.write(&frame[..frame.len() - 1]);
    a.stream.conn.send_close_notify();
    a.write(&[]);
    a.expect_closed();
    shared().login("reg-a").send(domain.info()).expect(2303);
}
