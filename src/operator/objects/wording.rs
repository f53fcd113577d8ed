//! Puts a held command, and the values in it, into words. An authInfo or a code is never shown.

use std::fmt::Display;

use eppcluster_registry::model::attributes::auth_info::NewAuthInfo;
use eppcluster_registry::model::attributes::details::{Disclose, Disclosed, Phone};
use eppcluster_registry::model::attributes::dnssec::{DnsKey, DnssecChange};
use eppcluster_registry::model::attributes::evidence::Mark;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::{contact, domain, host, launch};
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::status::StatusEntry;
use eppcluster_registry::types::time::Period;

use crate::publish::dns::zone_file::ds_record;

pub fn changes(command: &Command) -> Vec<String> {
    let mut changes = Changes::default();
    match command {
        Command::Domain(domain::Command {
            op: domain::Op::Update(update),
            ..
        }) => changes.domain(update),
        Command::Host(host::Command {
            op: host::Op::Update(update),
            ..
        }) => changes.host(update),
        Command::Contact(contact::Command {
            op: contact::Op::Update(update),
            ..
        }) => changes.contact(update),
        Command::Launch(launch::Command::Update(_, update)) => changes.domain(update),
        Command::Domain(domain::Command {
            op: domain::Op::Create(create),
            ..
        }) => changes.create(create),
        Command::Domain(domain::Command {
            op: domain::Op::Renew { period, .. } | domain::Op::Transfer { period, .. },
            ..
        }) => changes.period(*period),
        Command::Host(host::Command {
            op: host::Op::Create(addresses),
            ..
        }) => changes.edit(&Edit::adding(addresses.clone()), |address| {
            format!("address {address}")
        }),
        _ => {}
    }
    changes.0
}

#[derive(Default)]
struct Changes(Vec<String>);

impl Changes {
    fn create(&mut self, create: &domain::Create) {
        let domain::Create {
            period,
            name_servers,
            registrant,
            contacts,
            auth_info: _,
            dnssec,
            launch,
        } = create;
        self.period(*period);
        self.domain(&domain::Update {
            name_servers: Edit::adding(name_servers.clone()),
            contacts: Edit::adding(contacts.clone()),
            registrant: registrant.clone().map(Some),
            dnssec: Some(dnssec.clone()),
            ..Default::default()
        });
        self.set("phase", launch.as_ref().map(|launch| &launch.phase));
        for mark in launch.iter().flat_map(|launch| &launch.marks) {
            match mark {
                Mark::Bare { xml } => self.0.push(format!("unverified mark {xml}")),
                Mark::Signed(signed) => self.0.push(format!("signed mark {}", signed.id)),
                Mark::Code { .. } | Mark::Unverified(_) => {}
            }
        }
    }

    fn period(&mut self, period: Option<Period>) {
        self.set("years", period.and_then(Period::whole_years));
    }

    fn domain(&mut self, update: &domain::Update) {
        let domain::Update {
            name_servers,
            contacts,
            statuses,
            registrant,
            auth_info,
            dnssec,
        } = update;
        self.edit(name_servers, |host| format!("ns {host}"));
        self.edit(contacts, |contact| {
            format!("{} {}", contact.role.as_str(), contact.id)
        });
        self.edit(statuses, status);
        self.replace("registrant", registrant, ToString::to_string);
        self.auth_info(auth_info.as_ref());
        dnssec.iter().for_each(|change| self.dnssec(change));
    }

    fn dnssec(&mut self, change: &DnssecChange) {
        if change.remove_all {
            self.0.push("remove all DNSSEC data".to_owned());
        }
        self.edit(&change.ds, ds_record);
        self.edit(&change.keys, key);
        self.set("maxSigLife", change.max_signature_life);
    }

    fn host(&mut self, update: &host::Update) {
        let host::Update {
            addresses,
            statuses,
            new_name,
        } = update;
        self.edit(addresses, |address| format!("address {address}"));
        self.edit(statuses, status);
        self.set("name", new_name.as_ref());
    }

    fn contact(&mut self, update: &contact::Update) {
        let contact::Update {
            statuses,
            postal,
            voice,
            fax,
            email,
            auth_info,
            disclose: disclosure,
        } = update;
        self.edit(statuses, status);
        for (form, change) in postal {
            let field = |name| format!("{} {name}", form.as_str());
            self.set(&field("name"), change.name.as_ref());
            self.replace(&field("org"), &change.org, String::clone);
            self.set(&field("address"), change.address.as_ref());
        }
        self.replace("voice", voice, phone);
        self.replace("fax", fax, phone);
        self.set("email", email.as_ref());
        self.auth_info(auth_info.as_ref());
        self.replace("disclosure", disclosure, disclose);
    }

    fn edit<T>(&mut self, edit: &Edit<T>, word: impl Fn(&T) -> String) {
        for (verb, items) in [("remove", &edit.remove), ("add", &edit.add)] {
            let changes = items.iter().map(|item| format!("{verb} {}", word(item)));
            self.0.extend(changes);
        }
    }

    fn set(&mut self, field: &str, value: Option<impl Display>) {
        self.0
            .extend(value.map(|to| format!("set {field} to {to}")));
    }

    fn replace<T>(&mut self, field: &str, change: &Option<Option<T>>, word: fn(&T) -> String) {
        match change {
            Some(None) => self.0.push(format!("remove {field}")),
            Some(value) => self.set(field, value.as_ref().map(word)),
            None => {}
        }
    }

    fn auth_info(&mut self, new: Option<&NewAuthInfo>) {
        self.0.extend(new.map(|new| match new {
            NewAuthInfo::Kept(None) => "remove authInfo".to_owned(),
            _ => "set authInfo".to_owned(),
        }));
    }
}

fn status(entry: &StatusEntry) -> String {
    format!("status {}", entry.status.as_str())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

pub fn key(key: &DnsKey) -> String {
    let (flags, protocol, public_key) = (key.flags, key.protocol, hex(&key.public_key));
    format!("DNSKEY {flags} {protocol} {} 0x{public_key}", key.algorithm)
}

pub fn phone(phone: &Phone) -> String {
    match &phone.extension {
        Some(extension) => format!("{} x{extension}", phone.number),
        None => phone.number.to_string(),
    }
}

pub fn disclose(disclose: &Disclose) -> String {
    let items = disclose.items.iter().map(|item| match item {
        Disclosed::Name(form) => format!("{} name", form.as_str()),
        Disclosed::Org(form) => format!("{} org", form.as_str()),
        Disclosed::Address(form) => format!("{} address", form.as_str()),
        Disclosed::Voice => "voice".to_owned(),
        Disclosed::Fax => "fax".to_owned(),
        Disclosed::Email => "email".to_owned(),
    });
    let verb = if disclose.allow { "show" } else { "withhold" };
    format!("{verb} {}", items.collect::<Vec<_>>().join(", "))
}
