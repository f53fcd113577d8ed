//! The objects of RFC 9083, as JSON.
//!
//! Each is taken apart field by field, so that a new field does not compile until it is shown or
//! passed over.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::idn;
use eppcluster_registry::model::attributes::dnssec::Dnssec;
use eppcluster_registry::model::attributes::grace::GraceStatus;
use eppcluster_registry::model::contact::ContactInfo;
use eppcluster_registry::model::domain::DomainInfo;
use eppcluster_registry::model::host::HostInfo;
use eppcluster_registry::model::object::Provenance;
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::status::StatusEntry;
use eppcluster_registry::types::time::Moment;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::entity;

const IN_A_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

pub struct Page<'a> {
    pub base: &'a str,
    pub catalog: &'a Catalog,
    pub now: Moment,
}

pub fn help() -> Value {
    json!({ "notices": [{
        "title": "Help",
        "description": [
            "Look up /domain/NAME, /nameserver/NAME or /entity/HANDLE. There are no searches.",
            "A contact's data is shown only if the contact has chosen to disclose it.",
        ],
    }] })
}

/// RFC 8056 section 2.
fn status_values(entries: &[StatusEntry], grace: &[GraceStatus]) -> Vec<String> {
    let names = entries
        .iter()
        .map(|entry| entry.status.as_str())
        .chain(grace.iter().map(|status| status.as_str()));
    let spaced = |c: char| {
        c.is_ascii_uppercase()
            .then_some(' ')
            .into_iter()
            .chain([c.to_ascii_lowercase()])
    };
    let names = names.map(|name| match name {
        "ok" => "active".to_owned(),
        "linked" => "associated".to_owned(),
        name => name.chars().flat_map(spaced).collect(),
    });
    Vec::from_iter(std::collections::BTreeSet::from_iter(names))
}

fn secure_dns(dnssec: &Dnssec) -> Value {
    let mut secure = json!({ "delegationSigned": !dnssec.is_empty() });
    if !dnssec.ds.is_empty() {
        secure["dsData"] = dnssec.ds.iter().map(|ds| json!({ "keyTag": ds.key_tag, "algorithm": ds.algorithm, "digestType": ds.digest_type, "digest": ds.digest_text() })).collect();
    }
    if !dnssec.keys.is_empty() {
        secure["keyData"] = dnssec.keys.iter().map(|key| json!({ "flags": key.flags, "protocol": key.protocol, "algorithm": key.algorithm, "publicKey": BASE64_STANDARD.encode(&key.public_key) })).collect();
    }
    if let Some(life) = dnssec.max_signature_life {
        secure["maxSigLife"] = life.into();
    }
    secure
}

impl Page<'_> {
    /// Its class, its name and its link to itself.
    fn object(&self, class: &str, key: &str) -> Value {
        let url = format!(
            "{}/{class}/{}",
            self.base,
            utf8_percent_encode(key, IN_A_PATH)
        );
        let mut object = json!({ "objectClassName": class, "links": [{ "value": url, "rel": "self", "href": url, "type": "application/rdap+json" }] });
        object[if class == "entity" {
            "handle"
        } else {
            "ldhName"
        }] = key.into();
        if let Some(unicode) = idn::unicode_name(key).filter(|_| class != "entity") {
            object["unicodeName"] = unicode.into();
        }
        object
    }

    fn events(&self, dates: &Provenance, expires: Option<Moment>) -> Value {
        let events = [
            ("registration", Some(dates.created)),
            ("expiration", expires),
            ("last changed", dates.updated),
            ("transfer", dates.transferred),
            ("last update of RDAP database", Some(self.now)),
        ];
        events
            .into_iter()
            .filter_map(|(action, at)| {
                Some(json!({ "eventAction": action, "eventDate": at?.to_string() }))
            })
            .collect()
    }

    pub fn registrar(&self, id: &RegistrarId) -> Value {
        let (mut object, registrar) = (
            self.object("entity", id.as_str()),
            self.catalog.registrars.get(id),
        );
        object["roles"] = json!(["registrar"]);
        object["vcardArray"] = entity::card(
            registrar
                .and_then(|own| own.name.as_deref())
                .unwrap_or(id.as_str()),
            Vec::new(),
        );
        if let Some(number) = registrar.and_then(|own| own.iana_id) {
            object["publicIds"] =
                json!([{ "type": "IANA Registrar ID", "identifier": number.to_string() }]);
        }
        object
    }

    pub fn name_server(&self, host: &HostInfo) -> Value {
        let HostInfo {
            name,
            provenance,
            statuses,
            addresses,
        } = host;
        let mut object = self.object("nameserver", name.as_str());
        object["handle"] = provenance.roid.as_str().into();
        object["status"] = status_values(statuses, &[]).into();
        object["events"] = self.events(provenance, None);
        object["entities"] = json!([self.registrar(&provenance.sponsor)]);
        let (v4, v6): (Vec<&std::net::IpAddr>, Vec<_>) =
            addresses.iter().partition(|address| address.is_ipv4());
        for (version, addresses) in [("v4", v4), ("v6", v6)]
            .into_iter()
            .filter(|(_, addresses)| !addresses.is_empty())
        {
            object["ipAddresses"][version] = json!(addresses);
        }
        object
    }

    /// `path` is where it will be in the response.
    fn contact(
        &self,
        contact: &ContactInfo,
        path: &str,
        title: &str,
        redacted: &mut Vec<Value>,
    ) -> Value {
        let mut object = self.object("entity", contact.id.as_str());
        object["vcardArray"] = entity::disclosed_card(&contact.details, path, title, redacted);
        object
    }

    pub fn entity(&self, contact: &ContactInfo) -> Value {
        let ContactInfo {
            id: _,
            provenance,
            statuses,
            details: _,
            auth_info: _,
        } = contact;
        let mut redacted = Vec::new();
        let mut object = self.contact(contact, "$", "Contact", &mut redacted);
        object["status"] = status_values(statuses, &[]).into();
        object["events"] = self.events(provenance, None);
        object["entities"] = json!([self.registrar(&provenance.sponsor)]);
        with_redactions(object, redacted)
    }

    pub fn domain<'c>(
        &self,
        domain: &DomainInfo,
        contacts: impl Iterator<Item = &'c ContactInfo>,
    ) -> Value {
        let DomainInfo {
            name,
            provenance,
            statuses,
            registrant,
            contacts: roles,
            name_servers,
            subordinates: _,
            expires,
            auth_info: _,
            grace,
            dnssec,
        } = domain;
        let (mut entities, mut redacted) = (vec![self.registrar(&provenance.sponsor)], Vec::new());
        for contact in contacts {
            let others =
                roles
                    .iter()
                    .filter(|own| own.id == contact.id)
                    .map(|own| match own.role {
                        Role::Admin => ("administrative", "Admin"),
                        Role::Billing => ("billing", "Billing"),
                        Role::Tech => ("technical", "Tech"),
                    });
            let registrant =
                (registrant.as_ref() == Some(&contact.id)).then_some(("registrant", "Registrant"));
            let (roles, titles): (Vec<_>, Vec<_>) = registrant.into_iter().chain(others).unzip();
            let mut entity = self.contact(
                contact,
                &format!("$.entities[{}]", entities.len()),
                titles.first().unwrap_or(&"Contact"),
                &mut redacted,
            );
            entity["roles"] = roles.into();
            entities.push(entity);
        }
        let mut object = self.object("domain", name.as_str());
        object["handle"] = provenance.roid.as_str().into();
        object["status"] = status_values(statuses, grace).into();
        object["events"] = self.events(provenance, *expires);
        object["nameservers"] = name_servers
            .iter()
            .map(|host| self.object("nameserver", host.as_str()))
            .collect();
        object["secureDNS"] = secure_dns(dnssec);
        object["entities"] = entities.into();
        with_redactions(object, redacted)
    }
}

fn with_redactions(mut object: Value, redacted: Vec<Value>) -> Value {
    if !redacted.is_empty() {
        object["redacted"] = redacted.into();
    }
    object
}
