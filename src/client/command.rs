//! Commands as whole frames, each with a fresh clTRID. Whether a name is valid is the server's
//! to say.

use std::net::IpAddr;

use eppcluster_epp::extension::launch;
use eppcluster_epp::extension::launch::mark::SIGNED_MARK;
use eppcluster_epp::frame;
use eppcluster_epp::mapping::{contact, domain, host, object};
use eppcluster_epp::xml::{Document, Writer, namespace};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::attributes::details::{Email, Form, PhoneNumber, PostalInfo};
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::id::{Asked, ContactId, Kind, RegistrarId};
use eppcluster_registry::types::time::Period;

use super::reply::Menu;
use super::transaction::TransactionId;

/// Header and body. It may hold a password, so it has no `Debug`.
#[derive(Clone)]
pub struct Frame(pub Vec<u8>);

#[derive(Clone, Debug, Default)]
pub struct NewDomain {
    pub period: Option<Period>,
    pub name_servers: Vec<Asked>,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<(Role, ContactId)>,
    pub auth_info: Secret,
}

#[derive(Clone, Debug)]
pub struct NewContact {
    pub postal: PostalInfo,
    pub voice: Option<PhoneNumber>,
    pub fax: Option<PhoneNumber>,
    pub email: Email,
    pub auth_info: Secret,
}

pub(super) fn login(registrar: &RegistrarId, password: &Secret, menu: &Menu) -> Frame {
    command("login", |w| {
        w.leaf("clID", registrar);
        w.leaf("pw", password.expose());
        w.parent("options", |w| {
            w.leaf("version", "1.0");
            w.leaf("lang", &menu.language);
        });
        w.parent("svcs", |w| {
            w.leaves("objURI", &menu.objects);
            if !menu.extensions.is_empty() {
                w.parent("svcExtension", |w| w.leaves("extURI", &menu.extensions));
            }
        });
    })
}

pub(super) fn logout() -> Frame {
    command("logout", |_| {})
}

pub fn hello() -> Frame {
    Frame(Writer::frame(|w| w.empty("hello")))
}

/// Asks for the oldest message, and leaves it in the queue.
pub fn poll() -> Frame {
    envelope(|w| w.element("poll").attribute("op", "req").empty())
}

pub fn check(kind: Kind, names: &[Asked]) -> Frame {
    on_object("check", kind, |w| w.leaves(kind.key(), names))
}

pub fn info(kind: Kind, name: &Asked, auth_info: Option<&Secret>) -> Frame {
    on_object("info", kind, |w| {
        w.leaf(kind.key(), name);
        if let Some(password) = auth_info {
            write_auth_info(w, password);
        }
    })
}

pub fn create_domain(name: &Asked, domain: &NewDomain) -> Frame {
    on_object("create", Kind::Domain, |w| write_domain(w, name, domain))
}

/// For a year more. `expires` is the day on which it expires now.
pub fn renew_domain(name: &Asked, expires: &str) -> Frame {
    on_object("renew", Kind::Domain, |w| {
        w.leaf("name", name);
        w.leaf("curExpDate", expires);
        domain::write_period(w, Period::Years(1));
    })
}

pub fn change_auth_info(name: &Asked, password: &Secret) -> Frame {
    on_object("update", Kind::Domain, |w| {
        w.leaf("name", name);
        w.parent("chg", |w| write_auth_info(w, password));
    })
}

pub fn delete(kind: Kind, name: &Asked) -> Frame {
    on_object("delete", kind, |w| w.leaf(kind.key(), name))
}

pub fn transfer(op: TransferOp, name: &Asked, auth_info: Option<&Secret>) -> Frame {
    envelope(|w| {
        w.element("transfer")
            .attribute("op", op.as_str())
            .children(|w| {
                object::start(w, Kind::Domain, "transfer").children(|w| {
                    w.leaf("name", name);
                    if let Some(password) = auth_info {
                        write_auth_info(w, password);
                    }
                });
            });
    })
}

/// A create with a signed mark, which is in base64 (RFC 8334 section 3.3.1).
pub fn create_in_sunrise(name: &Asked, domain: &NewDomain, mark: &str) -> Frame {
    in_sunrise(
        "create",
        |w| write_domain(w, name, domain),
        |w| {
            w.element_in("smd", SIGNED_MARK, "encodedSignedMark")
                .text(mark)
        },
    )
}

pub fn application_info(name: &Asked, id: &str) -> Frame {
    on_application("info", name, id)
}

pub fn withdraw_application(name: &Asked, id: &str) -> Frame {
    on_application("delete", name, id)
}

pub fn create_host(name: &Asked, addresses: &[IpAddr]) -> Frame {
    on_object("create", Kind::Host, |w| {
        w.leaf("name", name);
        host::write_addresses(w, addresses);
    })
}

/// The postal form is `int` if the text allows it (RFC 5733 section 2.3), and otherwise `loc`.
pub fn create_contact(id: &Asked, contact: &NewContact) -> Frame {
    let PostalInfo { name, org, address } = &contact.postal;
    let mut lines = [name, &address.city]
        .into_iter()
        .chain(org)
        .chain(&address.street)
        .chain(&address.state)
        .chain(&address.postal_code);
    let form = match lines.all(|line| line.is_ascii()) {
        true => Form::Int,
        false => Form::Loc,
    };
    on_object("create", Kind::Contact, |w| {
        w.leaf("id", id);
        contact::write_postal_info(w, Some(form), &contact.postal);
        w.leaves("voice", &contact.voice);
        w.leaves("fax", &contact.fax);
        w.leaf("email", &contact.email);
        write_auth_info(w, &contact.auth_info);
    })
}

/// Someone's own XML, well-formed or not. It goes out as UTF-8 however it was saved, so its
/// declaration is made to say so.
pub fn verbatim(xml: &str) -> Frame {
    let redeclared = || {
        let (declaration, rest) = xml.strip_prefix("<?xml")?.split_once("?>")?;
        let (before, after) = declaration.split_once("encoding")?;
        let after = after.splitn(3, ['"', '\'']).nth(2)?;
        Some(format!("<?xml{before}encoding=\"UTF-8\"{after}?>{rest}"))
    };
    let body = redeclared().unwrap_or_else(|| xml.to_owned());
    Frame(frame::frame(body.as_bytes()))
}

pub fn is_login(xml: &str) -> bool {
    Document::read(xml).is_ok_and(|xml| xml.root().find(namespace::EPP, "login").is_some())
}

fn envelope(content: impl FnOnce(&mut Writer)) -> Frame {
    Frame(Writer::frame(|w| {
        w.parent("command", |w| {
            content(w);
            w.leaf("clTRID", TransactionId::fresh());
        });
    }))
}

fn command(verb: &str, content: impl FnOnce(&mut Writer)) -> Frame {
    envelope(|w| w.parent(verb, content))
}

fn on_object(verb: &str, kind: Kind, content: impl FnOnce(&mut Writer)) -> Frame {
    envelope(|w| write_verb(w, verb, kind, content))
}

fn on_application(verb: &str, name: &Asked, id: &str) -> Frame {
    in_sunrise(
        verb,
        |w| w.leaf("name", name),
        |w| w.leaf("applicationID", id),
    )
}

fn in_sunrise(
    verb: &str,
    domain: impl FnOnce(&mut Writer),
    launch: impl FnOnce(&mut Writer),
) -> Frame {
    envelope(|w| {
        write_verb(w, verb, Kind::Domain, domain);
        w.parent("extension", |w| {
            launch::EXTENSION.start(w, verb).children(|w| {
                w.leaf("phase", "sunrise");
                launch(w);
            });
        });
    })
}

fn write_verb(w: &mut Writer, verb: &str, kind: Kind, content: impl FnOnce(&mut Writer)) {
    w.parent(verb, |w| {
        object::start(w, kind, verb).children(content);
    });
}

fn write_domain(w: &mut Writer, name: &Asked, domain: &NewDomain) {
    w.leaf("name", name);
    if let Some(period) = domain.period {
        domain::write_period(w, period);
    }
    domain::write_name_servers(w, &domain.name_servers);
    w.leaves("registrant", &domain.registrant);
    for (role, id) in &domain.contacts {
        domain::write_contact(w, *role, id);
    }
    write_auth_info(w, &domain.auth_info);
}

fn write_auth_info(w: &mut Writer, password: &Secret) {
    w.parent("authInfo", |w| w.leaf("pw", password.expose()));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text_of(frame: &Frame, name: &str) -> String {
        let document = Document::read(str::from_utf8(&frame.0[4..]).unwrap()).unwrap();
        let found = document.root().subtree().find(|e| e.name() == name);
        found.unwrap().text().to_owned()
    }

    #[test]
    fn markup_in_a_value_stays_text() {
        let password = Secret::new("</pw>&\"");
        let frame = info(Kind::Contact, &"<a>".parse().unwrap(), Some(&password));
        assert_eq!(text_of(&frame, "id"), "<a>");
        assert_eq!(text_of(&frame, "pw"), password.expose());
    }

    #[test]
    fn equal_commands_have_different_transaction_ids() {
        assert_ne!(text_of(&logout(), "clTRID"), text_of(&logout(), "clTRID"));
    }

    #[test]
    fn only_the_declared_encoding_of_a_file_changes() {
        let sent = verbatim("<?xml version='1.0' encoding = 'utf-16' ?><a encoding='x'/>");
        let meant = "<?xml version='1.0' encoding=\"UTF-8\" ?><a encoding='x'/>";
        assert_eq!(&sent.0[4..], meant.as_bytes());
        for xml in ["<?xml version='1.0'?><a encoding='x'/>", "<a", ""] {
            assert_eq!(&verbatim(xml).0[4..], xml.as_bytes());
        }
    }
}
