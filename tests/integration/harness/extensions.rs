//! The extensions' URIs, their elements in commands, and logins that name them.

use std::fmt::Display;

use super::part::escape;
use super::{Client, Cluster, Login, Registrar, Request};

pub const SEC_DNS: &str = "urn:ietf:params:xml:ns:secDNS-1.1";
pub const RGP: &str = "urn:ietf:params:xml:ns:rgp-1.0";
pub const CHANGE_POLL: &str = "urn:ietf:params:xml:ns:changePoll-1.0";
pub const LOGIN_SEC: &str = "urn:ietf:params:xml:ns:epp:loginSec-1.0";
pub const SECURE_AUTH_INFO: &str = "urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0";
pub const UNHANDLED: &str = "urn:ietf:params:xml:ns:epp:unhandled-namespaces-1.0";
pub const LAUNCH: &str = "urn:ietf:params:xml:ns:launch-1.0";
pub const CHANGE: &str = "http://www.verisign-grs.com/epp/change-1.0";
pub const CHANGE_LINK: &str = "urn:eppcluster:xml:ns:changeLink-1.0";
pub const FEE: &str = "urn:ietf:params:xml:ns:epp:fee-1.0";
pub const ALLOCATION_TOKEN: &str = "urn:ietf:params:xml:ns:allocationToken-1.0";
pub const EVERY_EXTENSION: &[&str] = &[
    SEC_DNS,
    LAUNCH,
    RGP,
    CHANGE_POLL,
    LOGIN_SEC,
    SECURE_AUTH_INFO,
    UNHANDLED,
    FEE,
    ALLOCATION_TOKEN,
    CHANGE_LINK,
];

/// In place of a login's password that is in [`login_security`].
pub const ELSEWHERE: &str = "[LOGIN-SECURITY]";

pub trait Extensible: Request {
    /// The command with `elements` in its `<extension>`.
    fn carrying(&self, elements: impl Display) -> String {
        let extension = format!("<extension>{elements}</extension><clTRID>");
        self.xml().replace("<clTRID>", &extension)
    }
}

impl<T: Request> Extensible for T {}

impl Cluster {
    #[track_caller]
    pub fn login_naming(&self, registrar: &Registrar, extensions: &[&'static str]) -> Client {
        let mut client = self.connect(0, registrar);
        let login = Login {
            extensions: extensions.to_vec(),
            ..registrar.login()
        };
        client.send(login).expect(1000);
        client.registrar = registrar.id.clone();
        client
    }
}

/// An element around other elements.
pub fn wrap(name: &str, inner: impl Display) -> String {
    format!("<{name}>{inner}</{name}>")
}

pub fn leaf(name: &str, text: impl Display) -> String {
    wrap(name, escape(text))
}

pub fn ds_data(
    key_tag: impl Display,
    algorithm: impl Display,
    digest_type: impl Display,
    digest: &str,
) -> String {
    let fields = [
        leaf("keyTag", key_tag),
        leaf("alg", algorithm),
        leaf("digestType", digest_type),
        leaf("digest", digest),
    ];
    wrap("dsData", fields.concat())
}

pub fn key_data(
    flags: impl Display,
    protocol: impl Display,
    algorithm: impl Display,
    key: &str,
) -> String {
    let fields = [
        leaf("flags", flags),
        leaf("protocol", protocol),
        leaf("alg", algorithm),
        leaf("pubKey", key),
    ];
    wrap("keyData", fields.concat())
}

pub fn dnssec_create(records: impl Display) -> String {
    format!("<create xmlns='{SEC_DNS}'>{records}</create>")
}

/// Each section is `rem`, `add` or `chg`, with what it holds.
pub fn dnssec_update(sections: &[(&str, &str)]) -> String {
    let sections = String::from_iter(sections.iter().map(|(name, inner)| wrap(name, inner)));
    format!("<update xmlns='{SEC_DNS}'>{sections}</update>")
}

pub fn rgp_request() -> String {
    format!("<update xmlns='{RGP}'><restore op='request'/></update>")
}

pub fn rgp_report() -> String {
    format!(
        "<update xmlns='{RGP}'><restore op='report'><report>\
         <preData>As it <b>was</b></preData><postData>As it is</postData>\
         <delTime>2031-04-03T22:00:00Z</delTime><resTime>2031-04-04T22:00:00Z</resTime>\
         <resReason>Deleted by mistake</resReason>\
         <statement>It is not for our own use</statement><statement>All this is true</statement>\
         </report></restore></update>"
    )
}

pub fn login_security(inner: impl Display) -> String {
    format!("<loginSec xmlns='{LOGIN_SEC}'>{inner}</loginSec>")
}
