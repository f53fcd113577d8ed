//! `<login>`.

use eppcluster_registry::types::service::Service;

use super::*;
use crate::message::login::Login;

pub fn sample() -> String {
    command(
        "<login><clID>acme</clID><pw>old-sesame</pw><newPW>new-sesame</newPW>
        <options><version>1.0</version><lang>en</lang></options>
        <svcs><objURI>urn:x:boat</objURI><objURI>urn:ietf:params:xml:ns:host-1.0</objURI>
        <svcExtension><extURI>urn:x:sail</extURI>
        <extURI>urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0</extURI></svcExtension>
        </svcs></login>",
    )
}

fn login(frame: &str) -> Login {
    match parse(frame.as_bytes()).request {
        Ok(Request::Login(login)) => login,
        other => panic!("{other:?}"),
    }
}

#[test]
fn unknown_uris_are_ignored_beside_a_known_object() {
    let login = login(&sample());
    assert_eq!(login.registrar.as_str(), "acme");
    assert_eq!(login.password.expose(), "old-sesame");
    assert_eq!(login.new_password.unwrap().unwrap().expose(), "new-sesame");
    assert_eq!(
        login.services,
        [Service::Host, Service::SecureAuthInfo].into()
    );
}

#[test]
fn any_english_is_accepted() {
    for lang in [">EN<", ">en-GB<"] {
        login(&sample().replace(">en<", lang));
    }
}

#[test]
fn a_password_of_a_length_that_the_schema_forbids_is_passed_on() {
    for password in ["x", &"é".repeat(128)] {
        assert_eq!(
            login(&sample().replace("old-sesame", password))
                .password
                .expose(),
            password
        );
    }
}

#[test]
fn a_new_password_of_the_wrong_length_is_passed_on_as_refused() {
    for password in ["short", "new-sesame-is-long"] {
        let login = login(&sample().replace("new-sesame", password));
        assert_eq!(
            login.new_password.unwrap().unwrap_err().reason,
            Reason::OutOfRange
        );
    }
}

#[test]
fn each_fault_of_a_login_has_its_own_refusal() {
    for (reason, from, to) in [
        (Reason::UnknownVersion, ">1.0<", ">2.0<"),
        (Reason::UnknownLanguage, ">en<", ">eng<"),
        (Reason::UnknownService, "host-1.0", "host-2.0"),
        (Reason::OutOfRange, "old-sesame", &SECRET.repeat(22)),
        (Reason::OutOfRange, "acme", "ac"),
        (Reason::Missing, "old-sesame", ""),
        (Reason::Missing, "<clID>acme</clID>", ""),
        (Reason::Unexpected, "options>", "choices>"),
        (Reason::Unexpected, "old-sesame", "old<sesame/>"),
        (Reason::Unexpected, "<pw>", "<pw sesame=''>"),
        (Reason::Unexpected, "<newPW>", "<pw>sesame</pw><newPW>"),
    ] {
        refused(reason, &sample().replace(from, to));
    }
}
