//! The domain mapping (RFC 5731): its commands in, its data out.

use eppcluster_registry::model::attributes::auth_info::NewAuthInfo;
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::command;
use eppcluster_registry::model::domain::{
    Command, Create, DomainContact, DomainInfo, HostsFilter, Op, Update,
};
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::id::{ContactId, Kind};
use eppcluster_registry::types::name::{DomainName, HostName};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::{Day, Moment, Period};
use jiff::civil::Date;

use super::object::{self, ID, read_edit, read_id, read_name};
use super::{auth_info, check, status, transfer};
use crate::message::definition;
use crate::message::definition::Definition;
use crate::message::request::Verb;
use crate::xml::{Element, Writer, namespace};

pub const MAPPING: Definition = Definition {
    prefix: "domain",
    uri: namespace::uri(Kind::Domain),
    secrets: &[],
    role: definition::Role::Mapping {
        read: |verb, outer, domain| match verb {
            Verb::Check => check::read(Kind::Domain, domain),
            _ => read(verb, outer, domain).map(command::Command::Domain),
        },
    },
};

/// `outer` is EPP's own element for the command, and `domain` the mapping's inside it.
fn read(verb: Verb, outer: Element, domain: Element) -> Result<Command, Refusal> {
    let name_element = domain.required("name")?;
    let name = read_name(name_element)?;
    let op = match verb {
        Verb::Info => Op::Info {
            hosts: read_hosts_filter(name_element)?,
            credential: auth_info::read_credential(domain)?,
        },
        Verb::Create => Op::Create(Box::new(read_create(domain)?)),
        Verb::Update => Op::Update(Box::new(read_update(domain)?)),
        Verb::Delete => Op::Delete,
        Verb::Renew => Op::Renew {
            current_expiry: read_day(domain.required("curExpDate")?)?,
            period: domain.maybe("period", read_period)?.flatten(),
        },
        Verb::Transfer => read_transfer(transfer::read_op(outer)?, domain)?,
        _ => return Err(domain.refuse(Reason::UnmappedCommand)),
    };
    Ok(Command { name, op })
}

fn read_hosts_filter(name: Element) -> Result<HostsFilter, Refusal> {
    let Some(hosts) = name.attribute("hosts") else {
        return Ok(HostsFilter::All);
    };
    hosts.one_of(&[
        ("all", HostsFilter::All),
        ("del", HostsFilter::Delegated),
        ("sub", HostsFilter::Subordinate),
        ("none", HostsFilter::None),
    ])
}

fn read_create(create: Element) -> Result<Create, Refusal> {
    Ok(Create {
        period: create.maybe("period", read_period)?.flatten(),
        name_servers: read_name_servers(create)?,
        registrant: create.maybe("registrant", read_registrant)?.flatten(),
        contacts: read_contacts(create)?,
        auth_info: auth_info::read_password(create.required("authInfo")?)?,
        dnssec: Default::default(),
        launch: None,
    })
}

fn read_update(update: Element) -> Result<Update, Refusal> {
    let mut change = Update {
        name_servers: read_edit(update, read_name_servers)?,
        contacts: read_edit(update, read_contacts)?,
        statuses: status::read_edit(Kind::Domain, update)?,
        ..Update::default()
    };
    if let Some(chg) = update.optional("chg")? {
        change.registrant = chg.maybe("registrant", read_registrant)?;
        change.auth_info = chg
            .maybe("authInfo", auth_info::read_nullable)?
            .map(NewAuthInfo::Given);
    }
    Ok(change)
}

fn read_transfer(op: TransferOp, transfer: Element) -> Result<Op, Refusal> {
    // Section 3.2.4 has a period only in a request. Some clients write 0 there for none.
    let is_zero = |period: Element| period.token().as_str().parse() == Ok(0_u8);
    let period = match transfer.optional("period")? {
        Some(period) if op == TransferOp::Request && !is_zero(period) => read_period(period)?,
        Some(period) => {
            period.ignore();
            None
        }
        None => None,
    };
    Ok(Op::Transfer {
        op,
        period,
        credential: auth_info::read_credential(transfer)?,
    })
}

pub fn read_period(period: Element) -> Result<Option<Period>, Refusal> {
    let Some(count) = period.token().given() else {
        period.attribute("unit");
        return Ok(None);
    };
    let count = count.number(1..=99)?;
    let units = [("y", Period::Years(count)), ("m", Period::Months(count))];
    period.required_attribute("unit")?.one_of(&units).map(Some)
}

fn read_name_servers(parent: Element) -> Result<Vec<HostName>, Refusal> {
    let Some(ns) = parent.optional("ns")? else {
        return Ok(Vec::new());
    };
    match ns.child("hostAttr") {
        Some(attributes) => Err(attributes.refuse(Reason::HostAttributes)),
        None => ns.repeated("hostObj", read_name),
    }
}

fn read_registrant(registrant: Element) -> Result<Option<ContactId>, Refusal> {
    registrant
        .token()
        .given()
        .map(|id| id.typed(ID))
        .transpose()
}

pub fn read_contacts(parent: Element) -> Result<Vec<DomainContact>, Refusal> {
    let roles = Role::ALL.map(|role| (role.as_str(), role));
    parent.repeated("contact", |contact| {
        Ok(DomainContact {
            role: contact.required_attribute("type")?.one_of(&roles)?,
            id: read_id(contact)?,
        })
    })
}

fn read_day(element: Element) -> Result<Day, Refusal> {
    let value = element.token().required()?;
    day(value.as_str()).ok_or_else(|| value.bad("expected a date such as 2031-04-03"))
}

/// XML Schema's `date`. jiff's own parser would also take a time, and ISO 8601's other forms.
fn day(text: &str) -> Option<Day> {
    let (date, zone) = text.split_at_checked(10)?;
    let date = match date.as_bytes() {
        [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _] => date.parse::<Date>().ok()?,
        _ => return None,
    };
    let two_digits = |tens: u8, ones: u8| {
        let value = char::from(tens).to_digit(10)? * 10 + char::from(ones).to_digit(10)?;
        i32::try_from(value).ok().filter(|value| *value < 60)
    };
    let minutes = match *zone.as_bytes() {
        [] | [b'Z'] => 0,
        [sign @ (b'+' | b'-'), h1, h2, b':', m1, m2] => {
            let minutes = two_digits(h1, h2)? * 60 + two_digits(m1, m2)?;
            if sign == b'-' { -minutes } else { minutes }
        }
        _ => return None,
    };
    (minutes.abs() <= 14 * 60).then_some(Day {
        date,
        offset_seconds: minutes * 60,
    })
}

pub fn write_info(w: &mut Writer, info: &DomainInfo) {
    object::write_data(w, Kind::Domain, "infData", |w| {
        w.leaf("name", &info.name);
        w.leaf("roid", &info.provenance.roid);
        status::write(w, &info.statuses);
        write_links(w, info);
        w.leaves("host", &info.subordinates);
        object::write_provenance(w, &info.provenance, info.expires);
        auth_info::write(w, &info.auth_info);
    });
}

pub fn write_renewed(w: &mut Writer, name: &DomainName, expires: Moment) {
    object::write_data(w, Kind::Domain, "renData", |w| {
        w.leaf("name", name);
        w.leaf("exDate", expires);
    });
}

pub fn write_links(w: &mut Writer, info: &DomainInfo) {
    w.leaves("registrant", &info.registrant);
    for DomainContact { role, id } in &info.contacts {
        write_contact(w, *role, id);
    }
    write_name_servers(w, &info.name_servers);
}

pub fn write_contact(w: &mut Writer, role: Role, id: &ContactId) {
    w.element("contact")
        .attribute("type", role.as_str())
        .text(id);
}

/// The schema has no empty `<ns>`.
pub fn write_name_servers(w: &mut Writer, hosts: &[impl std::fmt::Display]) {
    if !hosts.is_empty() {
        w.parent("ns", |w| w.leaves("hostObj", hosts));
    }
}

pub fn write_period(w: &mut Writer, period: Period) {
    let (unit, count) = match period {
        Period::Years(count) => ("y", count),
        Period::Months(count) => ("m", count),
    };
    w.element("period").attribute("unit", unit).text(count);
}
