//! A request's envelope.

use eppcluster_registry::model::command::MAX_NAMES;
use eppcluster_registry::model::poll;
use eppcluster_registry::types::id::{Kind, MessageId};

use super::*;
use crate::message::request::Verb;

fn client_id(frame: &str) -> Option<String> {
    parse(frame.as_bytes()).client_id.map(|id| id.to_string())
}

#[test]
fn hello_and_logout_are_accepted() {
    let hello = parse(epp("<hello/>").as_bytes());
    assert_eq!(
        (hello.verb, hello.request),
        (Verb::Hello, Ok(Request::Hello))
    );
    let logout = parse(command("<logout/>").as_bytes());
    assert_eq!(
        (logout.verb, logout.request),
        (Verb::Logout, Ok(Request::Logout))
    );
}

#[test]
fn prefixes_markup_and_padding_do_not_change_a_command() {
    let dressed = "\u{feff}<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"no\"?>\r\n\
        <e:epp xmlns:e='urn:ietf:params:xml:ns:epp-1.0' xmlns:d='urn:ietf:params:xml:ns:domain-1.0'
               xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='a b'>
          <e:command><!-- why not -->
            <e:clTRID> tx-1 </e:clTRID>
            <e:extension/>
            <e:check><d:check xsi:schemaLocation='c d'>
              <d:name>\n  o&#97;k<![CDATA[.te]]>st\t</d:name>
            </d:check></e:check>
          </e:command>
        </e:epp>\r\n";
    let plain = object("domain", "check", "<name>oak.test</name>") + "\n";
    let expected = parse(plain.as_bytes());
    assert!(expected.request.is_ok());
    assert_eq!(parse(dressed.as_bytes()), expected);
    let wide: Vec<u8> = plain.encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(parse(&wide), expected);
}

#[test]
fn an_empty_or_absent_client_id_is_none() {
    for id in ["", "<clTRID/>"] {
        let parsed = parse(epp(&format!("<command><logout/>{id}</command>")).as_bytes());
        assert_eq!(
            (parsed.client_id, parsed.request),
            (None, Ok(Request::Logout))
        );
    }
}

#[test]
fn a_client_id_of_the_wrong_length_is_out_of_range_and_not_echoed() {
    for id in ["ab", &"x".repeat(65)] {
        let frame = command("<logout/>").replace("tx-1", id);
        refused(Reason::OutOfRange, &frame);
        assert_eq!(client_id(&frame), None);
    }
}

#[test]
fn a_refused_command_keeps_its_client_id_verb_and_mapping() {
    let parsed = parse(object("host", "info", "").as_bytes());
    assert_eq!(
        (parsed.verb, parsed.mapping),
        (Verb::Info, Some(Kind::Host.into()))
    );
    assert_eq!(parsed.client_id.unwrap().as_str(), "tx-1");
    assert_eq!(parse(command("<dance/>").as_bytes()).verb, Verb::Invalid);
}

#[test]
fn ill_formed_xml_keeps_its_client_id_only_from_the_very_end() {
    let frame = object("contact", "create", "<org>Ash & Elm</org>");
    refused(Reason::MalformedXml, &frame);
    assert_eq!(client_id(&frame).unwrap(), "tx-1");
    assert_eq!(client_id(&frame.replace("</epp>", "\n")).unwrap(), "tx-1");
    assert_eq!(client_id(&frame.replace("tx-1", "a&amp;b")), None);
    assert_eq!(
        client_id("<epp><command><pw><clTRID>sesame</clTRID></pw></command></epp>"),
        None
    );
}

#[test]
fn what_is_not_an_epp_command_is_unknown() {
    for frame in [
        command("<dance/>"),
        command("<hello/>"),
        command("<info xmlns='u:x'/>"),
        epp("<greeting/>"),
    ] {
        refused(Reason::UnknownCommand, &frame);
    }
}

#[test]
fn a_structure_that_the_schema_forbids_is_unexpected() {
    for frame in [
        "<epp><hello/></epp>".to_owned(),
        epp(""),
        epp("<hello/><hello/>"),
        epp("<hello><there/></hello>"),
        epp("<hello/><command><logout/></command>"),
        command(""),
        command("<logout/><logout/>"),
        command("<logout/><clTRID>tx-0</clTRID>"),
        command("<logout/>sesame"),
        command("<logout password='sesame'/>"),
        command("<info/>"),
        command("<info><info/></info>"),
        object("domain", "check", "<name>a.test</name>")
            .replace("<check>", "<info>")
            .replace("k></check>", "k></info>"),
        object("domain", "delete", "<name>a.test</name><name>b.test</name>"),
        object(
            "domain",
            "delete",
            "<name>a.test</name><password>sesame</password>",
        ),
        object("domain", "delete", "<name>a.test<b/></name>"),
        object("domain", "delete", "<name hosts='all'>a.test</name>"),
        object("domain", "delete", "<name xmlns=''>a.test</name>"),
    ] {
        assert!(refused(Reason::Unexpected, &frame).contains("here: "));
    }
}

#[test]
fn an_unknown_object_or_extension_is_unimplemented() {
    refused(Reason::UnknownService, &object("boat", "info", ""));
    let extension = "<extension><x:pay xmlns:x='urn:x'>sesame</x:pay></extension>";
    refused(Reason::UnknownExtension, &epp(extension));
    let reply = refused(
        Reason::UnknownExtension,
        &command(&format!("<logout/>{extension}")),
    );
    assert_has(&reply, r#"<value><pay xmlns="urn:x"/></value>"#);
}

#[test]
fn a_command_that_a_mapping_lacks_is_unmapped() {
    for (kind, verb) in [
        ("host", "renew"),
        ("host", "transfer op='query'"),
        ("contact", "renew"),
    ] {
        refused(Reason::UnmappedCommand, &object(kind, verb, ""));
    }
}

#[test]
fn a_check_keeps_its_names_as_written_and_in_order() {
    let frame = object(
        "host",
        "check",
        "<name>B.test</name><name>not a name</name>",
    );
    let names = ["B.test", "not a name"].map(|name| name.parse().unwrap());
    assert_eq!(accepted(&frame), Command::Check(Kind::Host, names.into()));
}

#[test]
fn a_check_is_refused_for_no_names_too_many_or_one_it_could_not_repeat() {
    let names = |count| object("domain", "check", &"<name>a.test</name>".repeat(count));
    accepted(&names(MAX_NAMES));
    refused(Reason::TooMany, &names(MAX_NAMES + 1));
    refused(Reason::Missing, &names(0));
    refused(Reason::Missing, &object("domain", "check", "<name/>"));
    refused(
        Reason::OutOfRange,
        &object("contact", "check", "<id>ab</id>"),
    );
}

#[test]
fn poll_takes_a_request_or_a_numeric_acknowledgement() {
    let frame = |attributes| command(&format!("<poll {attributes}/>"));
    assert_eq!(
        accepted(&frame("op='req' msgID='x'")),
        Command::Poll(poll::Command::Request)
    );
    let acknowledge = poll::Command::Acknowledge(MessageId(42));
    assert_eq!(
        accepted(&frame("op='ack' msgID=' 42 '")),
        Command::Poll(acknowledge)
    );
    refused(Reason::Missing, &frame(""));
    refused(Reason::Missing, &frame("op='ack'"));
    refused(Reason::BadValue, &frame("op='peek'"));
    refused(Reason::NoSuchMessage, &frame("op='ack' msgID='first'"));
    refused(
        Reason::NoSuchMessage,
        &frame("op='ack' msgID='99999999999999999999'"),
    );
}
