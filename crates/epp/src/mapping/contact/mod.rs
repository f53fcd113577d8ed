//! The contact mapping (RFC 5733): its commands in, its data out.

mod disclose;
mod draft;
mod postal;

use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::model::attributes::auth_info::{Credential, NewAuthInfo, Secret};
use eppcluster_registry::model::attributes::details::{Details, Email, Phone};
use eppcluster_registry::model::command;
use eppcluster_registry::model::contact::{Command, ContactInfo, Op, Update};
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::{Reason, Refusal};

pub use self::disclose::write as write_disclose;
pub use self::postal::write as write_postal_info;
use super::object::read_id;
use super::{auth_info, check, object, status, transfer};
use crate::message::definition;
use crate::message::definition::Definition;
use crate::message::request::Verb;
use crate::xml::{Element, Value, Writer, namespace};

/// The schema does not bound a telephone extension, but it is stored.
const MAX_PHONE_EXTENSION: usize = 64;

pub const MAPPING: Definition = Definition {
    prefix: "contact",
    uri: namespace::uri(Kind::Contact),
    secrets: &[],
    role: definition::Role::Mapping {
        read: |verb, outer, contact| match verb {
            Verb::Check => check::read(Kind::Contact, contact),
            _ => read(verb, outer, contact).map(command::Command::Contact),
        },
    },
};

/// `outer` is EPP's own element for the command, and `contact` the mapping's inside it.
fn read(verb: Verb, outer: Element, contact: Element) -> Result<Command, Refusal> {
    let op = match verb {
        Verb::Info => Op::Info {
            credential: contact.maybe("authInfo", read_auth_info)?,
        },
        Verb::Create => Op::Create {
            details: Box::new(read_details(contact)?),
            auth_info: read_password(contact.required("authInfo")?)?,
        },
        Verb::Update => Op::Update(Box::new(read_update(contact)?)),
        Verb::Delete => Op::Delete,
        Verb::Transfer => Op::Transfer {
            op: transfer::read_op(outer)?,
            credential: contact.maybe("authInfo", read_auth_info)?,
        },
        _ => return Err(contact.refuse(Reason::UnmappedCommand)),
    };
    let id = read_id(contact.required("id")?)?;
    Ok(Command { id, op })
}

fn read_auth_info(element: Element) -> Result<Credential, Refusal> {
    draft::read_auth_info(element)?.map_or_else(|| auth_info::read(element), Ok)
}

fn read_password(element: Element) -> Result<Secret, Refusal> {
    Ok(read_auth_info(element)?.password)
}

pub fn read_details(create: Element) -> Result<Details, Refusal> {
    Ok(Details {
        postal: postal::read(create)?,
        voice: create.maybe("voice", read_phone)?.flatten(),
        fax: create.maybe("fax", read_phone)?.flatten(),
        email: read_email(create.required("email")?)?,
        disclose: create.maybe("disclose", disclose::read)?.flatten(),
    })
}

fn read_update(update: Element) -> Result<Update, Refusal> {
    let statuses = status::read_edit(Kind::Contact, update)?;
    let Some(chg) = update.optional("chg")? else {
        return Ok(Update {
            statuses,
            ..Update::default()
        });
    };
    Ok(Update {
        statuses,
        postal: postal::read_changes(chg)?,
        voice: chg.maybe("voice", read_phone)?,
        fax: chg.maybe("fax", read_phone)?,
        email: chg.maybe("email", read_email)?,
        auth_info: chg
            .maybe("authInfo", read_password)?
            .map(NewAuthInfo::Given),
        disclose: chg.maybe("disclose", disclose::read)?,
    })
}

fn read_phone(phone: Element) -> Result<Option<Phone>, Refusal> {
    let extension = phone.attribute("x").and_then(Value::given);
    let Some(number) = phone.token().given() else {
        return match extension {
            Some(x) => Err(x
                .refuse(Reason::Missing)
                .because("an extension needs a number")),
            None => Ok(None),
        };
    };
    let extension = extension.map(|x| x.length(1..=MAX_PHONE_EXTENSION));
    Ok(Some(Phone {
        number: number.typed(1..=17)?,
        extension: extension.transpose()?.map(Value::into_string),
    }))
}

fn read_email(email: Element) -> Result<Email, Refusal> {
    email.token().required()?.parse()
}

pub fn write_info(w: &mut Writer, info: &ContactInfo, dialect: Dialect) {
    let details = &info.details;
    object::write_data(w, Kind::Contact, "infData", |w| {
        w.leaf("id", &info.id);
        w.leaf("roid", &info.provenance.roid);
        status::write(w, &info.statuses);
        write_details(w, details, dialect);
        object::write_provenance(w, &info.provenance, None);
        if dialect == Dialect::Draft {
            // The draft has no `<disclose>`.
            return draft::write_auth_info(w, &info.auth_info);
        }
        auth_info::write(w, &info.auth_info);
        if let Some(disclose) = &details.disclose {
            disclose::write(w, disclose);
        }
    });
}

/// All but what it discloses, which the schemas put last.
pub fn write_details(w: &mut Writer, details: &Details, dialect: Dialect) {
    for (form, postal) in &details.postal {
        postal::write(w, (dialect == Dialect::Rfc).then_some(*form), postal);
    }
    for (name, phone) in [("voice", &details.voice), ("fax", &details.fax)] {
        if let Some(Phone { number, extension }) = phone {
            w.element(name)
                .optional_attribute("x", extension.as_ref())
                .text(number);
        }
    }
    w.leaf("email", &details.email);
}
