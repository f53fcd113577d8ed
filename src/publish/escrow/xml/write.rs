//! Writes a full deposit, an object to a line.
//!
//! Each object is taken apart field by field, so that a new field does not compile until it is
//! deposited or passed over.

use eppcluster_epp::envelope::greeting;
use eppcluster_epp::extension::dnssec;
use eppcluster_epp::mapping::{contact, domain, host, status};
use eppcluster_epp::xml::Writer;
use eppcluster_registry::catalog::registrar::Registrar;
use eppcluster_registry::idn;
use eppcluster_registry::model::attributes::transfer::Transfer;
use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::DomainInfo;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::Provenance;
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::status::StatusEntry;
use eppcluster_registry::types::time::Moment;

use super::uri;

pub const END: &str = "</rde:contents>\n</rde:deposit>\n";

#[derive(Default)]
pub struct Counts {
    pub domains: u64,
    pub hosts: u64,
    pub contacts: u64,
    pub registrars: u64,
}

fn object(prefix: &'static str, name: &str, content: impl FnOnce(&mut Writer)) -> String {
    Writer::fragment(|w| w.element_of(prefix, name).children(content)) + "\n"
}

/// All that comes before the objects.
pub fn start(
    zone: &ZoneName,
    watermark: Moment,
    counts: &Counts,
    policy: &ClusterPolicy,
) -> String {
    let counts = [
        ("rdeDomain", counts.domains),
        ("rdeHost", counts.hosts),
        ("rdeContact", counts.contacts),
        ("rdeRegistrar", counts.registrars),
        ("rdeEppParams", 1),
    ];
    let listed = || {
        ["rdeHeader"]
            .into_iter()
            .chain(counts.map(|(prefix, _)| prefix))
    };
    let used = listed().chain(["rde", "epp", "domain", "contact", "secDNS"]);
    let namespaces: String = used
        .map(|prefix| format!("\n  xmlns:{prefix}=\"{}\"", uri(prefix)))
        .collect();
    // The day, and the second of it: all that fits in an id.
    let day = format!("{:.10}", watermark.to_string()).replace('-', "");
    let id = format!("{day}{:05}", (watermark.0 / 1000).rem_euclid(86_400));
    [
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rde:deposit type=\"FULL\" id=\"{id}\"{namespaces}>\n"),
        format!("<rde:watermark>{watermark}</rde:watermark>\n"),
        object("rde", "rdeMenu", |w| {
            w.leaf("version", "1.0");
            w.leaves("objURI", listed().map(uri));
        }),
        "<rde:contents>\n".to_owned(),
        object("rdeHeader", "header", |w| {
            w.leaf("tld", zone);
            counts.iter().for_each(|(prefix, count)| w.element("count").attribute("uri", uri(prefix)).text(count));
        }),
        object("rdeEppParams", "eppParams", |w| w.holding("epp", |w| {
            greeting::write_menu(w, policy);
            w.parent("dcp", greeting::write_data_collection_policy);
        })),
    ].concat()
}

pub fn registrar(registrar: &Registrar) -> String {
    object("rdeRegistrar", "registrar", |w| {
        w.leaf("id", &registrar.id);
        w.leaf(
            "name",
            registrar.name.as_deref().unwrap_or(registrar.id.as_str()),
        );
        w.leaves("gurid", registrar.iana_id.filter(|id| *id > 0));
        w.leaf(
            "status",
            if registrar.suspended {
                "readonly"
            } else {
                "ok"
            },
        );
    })
}

pub fn contact(Contact { id, state, details }: &Contact, statuses: &[StatusEntry]) -> String {
    object("rdeContact", "contact", |w| {
        w.holding("contact", |w| {
            w.leaf("id", id);
            w.leaf("roid", &state.provenance.roid);
            status::write(w, statuses);
            contact::write_details(w, details, Default::default());
            write_dates(w, &state.provenance, None);
            w.leaves("trDate", state.provenance.transferred);
            w.holding("rdeContact", |w| {
                state
                    .transfer
                    .iter()
                    .for_each(|transfer| write_transfer(w, transfer))
            });
            details
                .disclose
                .iter()
                .for_each(|disclose| contact::write_disclose(w, disclose));
        })
    })
}

pub fn host(
    Host {
        name,
        state,
        addresses,
    }: &Host,
    statuses: &[StatusEntry],
) -> String {
    object("rdeHost", "host", |w| {
        w.leaf("name", name);
        w.leaf("roid", &state.provenance.roid);
        status::write(w, statuses);
        host::write_addresses(w, addresses);
        write_dates(w, &state.provenance, None);
        w.leaves("trDate", state.provenance.transferred);
    })
}

pub fn domain(info: &DomainInfo, transfer: Option<&Transfer>) -> String {
    let DomainInfo {
        name,
        provenance,
        statuses,
        expires,
        grace,
        dnssec,
        // `write_links` has these three.
        registrant: _,
        contacts: _,
        name_servers: _,
        subordinates: _,
        auth_info: _,
    } = info;

    object("rdeDomain", "domain", |w| {
        w.leaf("name", name);
        w.leaf("roid", &provenance.roid);
        w.leaves("uName", idn::unicode_name(name.as_str()));
        status::write(w, statuses);
        grace.iter().for_each(|status| {
            w.element("rgpStatus")
                .attribute("s", status.as_str())
                .empty()
        });
        w.holding("domain", |w| domain::write_links(w, info));
        write_dates(w, provenance, *expires);
        if !dnssec.is_empty() {
            w.holding("secDNS", |w| {
                w.parent("secDNS", |w| dnssec::write_records(w, dnssec))
            });
        }
        w.leaves("trDate", provenance.transferred);
        transfer
            .into_iter()
            .for_each(|transfer| write_transfer(w, transfer));
    })
}

fn write_dates(w: &mut Writer, provenance: &Provenance, expires: Option<Moment>) {
    w.leaf("clID", &provenance.sponsor);
    w.leaf("crRr", &provenance.creator);
    w.leaf("crDate", provenance.created);
    w.leaves("exDate", expires);
    w.leaves("upRr", &provenance.updater);
    w.leaves("upDate", provenance.updated);
}

fn write_transfer(w: &mut Writer, transfer: &Transfer) {
    w.parent("trnData", |w| {
        w.leaf("trStatus", transfer.status.as_str());
        w.leaf("reRr", &transfer.gaining);
        w.leaf("reDate", transfer.requested);
        w.leaf("acRr", transfer.actor());
        w.leaf("acDate", transfer.action_date);
        w.leaves("exDate", transfer.expires);
    });
}
