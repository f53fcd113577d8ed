//! The host mapping (RFC 5732): its commands in, its data out.

use std::net::IpAddr;

use eppcluster_registry::model::command;
use eppcluster_registry::model::host::{Command, HostInfo, Op, Update};
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::object::{self, read_edit, read_name};
use super::{check, status};
use crate::message::definition;
use crate::message::definition::Definition;
use crate::message::request::Verb;
use crate::xml::{Element, Writer, namespace};

pub const MAPPING: Definition = Definition {
    prefix: "host",
    uri: namespace::uri(Kind::Host),
    secrets: &[],
    role: definition::Role::Mapping {
        read: |verb, _, host| match verb {
            Verb::Check => check::read(Kind::Host, host),
            _ => read(verb, host).map(command::Command::Host),
        },
    },
};

fn read(verb: Verb, host: Element) -> Result<Command, Refusal> {
    let op = match verb {
        Verb::Info => Op::Info,
        Verb::Create => Op::Create(read_addresses(host, "addr")?),
        Verb::Update => Op::Update(read_update(host)?),
        Verb::Delete => Op::Delete,
        _ => return Err(host.refuse(Reason::UnmappedCommand)),
    };
    let name = read_name(host.required("name")?)?;
    Ok(Command { name, op })
}

fn read_update(update: Element) -> Result<Update, Refusal> {
    Ok(Update {
        addresses: read_edit(update, |list| read_addresses(list, "addr"))?,
        statuses: status::read_edit(Kind::Host, update)?,
        new_name: update
            .maybe("chg", |chg| chg.maybe("name", read_name))?
            .flatten(),
    })
}

pub fn read_addresses(parent: Element, name: &str) -> Result<Vec<IpAddr>, Refusal> {
    parent.repeated(name, |addr| {
        let is_v6 = match addr.attribute("ip") {
            Some(ip) => ip.one_of(&[("v4", false), ("v6", true)])?,
            None => false,
        };
        let text = addr.token().required()?.length(3..=45)?;
        match text.parse()? {
            IpAddr::V4(_) if is_v6 => Err(text.bad("an IPv4 address needs ip=\"v4\"")),
            IpAddr::V6(_) if !is_v6 => Err(text.bad("an IPv6 address needs ip=\"v6\"")),
            address => Ok(address),
        }
    })
}

pub fn write_info(w: &mut Writer, info: &HostInfo) {
    object::write_data(w, Kind::Host, "infData", |w| {
        w.leaf("name", &info.name);
        w.leaf("roid", &info.provenance.roid);
        status::write(w, &info.statuses);
        write_addresses(w, &info.addresses);
        object::write_provenance(w, &info.provenance, None);
    });
}

pub fn write_addresses(w: &mut Writer, addresses: &[IpAddr]) {
    for address in addresses {
        let version = if address.is_ipv4() { "v4" } else { "v6" };
        w.element("addr").attribute("ip", version).text(address);
    }
}
