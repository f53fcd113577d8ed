//! Reads one object of a deposit. What this registry has no place for is passed over.

use std::str::FromStr;

use eppcluster_epp::extension::dnssec;
use eppcluster_epp::mapping::object::read_id;
use eppcluster_epp::mapping::{contact, domain, host, status};
use eppcluster_epp::xml::{Document, Element};
use eppcluster_registry::model::attributes::dnssec::{Dnssec, DnssecChange};
use eppcluster_registry::model::attributes::grace::GraceStatus;
use eppcluster_registry::model::attributes::transfer::{Transfer, TransferStatus};
use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::ObjectState;
use eppcluster_registry::operator::import::{Deposited, DepositedDomain};
use eppcluster_registry::operator::registrar::RegistrarChange;
use eppcluster_registry::types::id::{Kind, RegistrarId, Roid, token};
use eppcluster_registry::types::name::{NameError, typed};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::status::{Status, StatusEntry, Statuses};
use eppcluster_registry::types::time::Moment;

use super::uri;

pub enum Content {
    /// The number of objects of each schema, where it is given for the whole deposit.
    Header(Vec<(String, u64)>),
    Registrar(RegistrarId, RegistrarChange),
    /// With the hosts of a domain's attributes, and the statuses that cannot be kept.
    Object(Box<Deposited>, Vec<Host>, Vec<Status>),
    /// By its element's name.
    Other(String),
}

pub struct Parsed {
    pub namespace: String,
    /// Such as "domain shop.example".
    pub title: String,
    pub content: Result<Content, Refusal>,
}

/// `xml` has the object inside its `deposit` and `contents`, for their namespaces.
pub fn parse(xml: &str, watermark: Moment) -> Result<Parsed, Refusal> {
    let mut document = Document::read(xml)?;
    let namespace = document
        .root()
        .subtree()
        .nth(2)
        .map_or("", Element::namespace)
        .to_owned();
    // Its parts are from several schemas, which EPP's readers expect to be one.
    document.forget_namespaces();
    let element = document
        .root()
        .subtree()
        .nth(2)
        .ok_or(Reason::MalformedXml)?;
    let is = |prefix, name| element.name() == name && namespace == uri(prefix);
    let content = match () {
        () if is("rdeDomain", "domain") => read_domain(element, watermark),
        () if is("rdeHost", "host") => read_host(element, watermark),
        () if is("rdeContact", "contact") => read_contact(element, watermark),
        () if is("rdeRegistrar", "registrar") => read_registrar(element),
        () if is("rdeHeader", "header") => read_header(element),
        () => Ok(Content::Other(element.name().to_owned())),
    };
    let key = element
        .child("id")
        .or(element.child("name"))
        .map_or("", Element::text)
        .trim();
    Ok(Parsed {
        title: format!("{} {key:.255}", element.name()),
        namespace,
        content,
    })
}

fn read_header(header: Element) -> Result<Content, Refusal> {
    let whole = header.named("count").filter(|count| {
        count
            .attribute("rcdn")
            .or(count.attribute("registrarId"))
            .is_none()
    });
    let counts = whole.map(|count| {
        Ok((
            count.required_attribute("uri")?.into_string(),
            count.token().number(0..=u64::MAX)?,
        ))
    });
    counts.collect::<Result<_, _>>().map(Content::Header)
}

fn read_registrar(element: Element) -> Result<Content, Refusal> {
    let statuses = [("ok", false), ("readonly", true), ("terminated", true)];
    let settings = RegistrarChange {
        name: element.maybe("name", |name| {
            let name = name.token();
            token(name.as_str(), 1..=255).map_err(|error| name.bad(error))
        })?,
        iana_id: element.maybe("gurid", |id| id.token().number(1..=u32::MAX))?,
        suspended: element.maybe("status", |status| status.token().one_of(&statuses))?,
        ..RegistrarChange::default()
    };
    Ok(Content::Registrar(
        read_id(element.required("id")?)?,
        settings,
    ))
}

fn time(parent: Element, name: &str) -> Result<Option<Moment>, Refusal> {
    parent.maybe(name, |element| element.token().date_time())
}

fn read_roid(element: Element) -> Result<Roid, Refusal> {
    let value = element.token().required()?;
    let is_word = |text: &str, most| {
        (1..=most).contains(&text.chars().count())
            && text.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    match value.as_str().split_once('-') {
        Some((own, repository)) if is_word(own, 80) && is_word(repository, 8) => value.parse(),
        _ => Err(value.bad("expected a ROID such as D1-EXAMPLE")),
    }
}

/// With the statuses that say what is pending, but for a transfer.
fn read_state(
    kind: Kind,
    element: Element,
    watermark: Moment,
) -> Result<(ObjectState, Vec<Status>), Refusal> {
    let sponsor: RegistrarId = read_id(element.required("clID")?)?;
    let created = time(element, "crDate")?.unwrap_or(watermark);
    let mut state = ObjectState::new(
        read_roid(element.required("roid")?)?,
        &sponsor,
        created,
        None,
    );
    let provenance = &mut state.provenance;
    provenance.creator = element.maybe("crRr", read_id)?.unwrap_or(sponsor.clone());
    (provenance.updater, provenance.updated) =
        (element.maybe("upRr", read_id)?, time(element, "upDate")?);
    provenance.transferred = time(element, "trDate")?;
    state.transfer = element.maybe("trnData", |data| read_transfer(data, &sponsor))?;

    let statuses: Vec<StatusEntry> =
        element.repeated("status", |status| status::read(kind, status))?;
    let has = |status| statuses.iter().any(|entry| entry.status == status);
    if kind != Kind::Host && has(Status::PendingTransfer) && state.pending_transfer().is_none() {
        return Err(element
            .refuse(Reason::Missing)
            .because("it is pendingTransfer, but has no pending trnData"));
    }
    let pending = [
        Status::PendingCreate,
        Status::PendingDelete,
        Status::PendingRenew,
        Status::PendingUpdate,
    ];
    let pending = pending.into_iter().filter(|status| has(*status)).collect();
    state.statuses = Statuses::set_among(statuses);
    Ok((state, pending))
}

fn read_transfer(data: Element, sponsor: &RegistrarId) -> Result<Transfer, Refusal> {
    use TransferStatus::{ClientCancelled, Pending};
    let status = data
        .required("trStatus")?
        .token()
        .one_of(&TransferStatus::ALL.map(|status| (status.as_str(), status)))?;
    Ok(Transfer {
        status,
        gaining: read_id(data.required("reRr")?)?,
        requested: data.required("reDate")?.token().date_time()?,
        losing: if matches!(status, Pending | ClientCancelled) {
            sponsor.clone()
        } else {
            read_id(data.required("acRr")?)?
        },
        action_date: data.required("acDate")?.token().date_time()?,
        years: 0,
        expires: time(data, "exDate")?,
    })
}

fn read_contact(element: Element, watermark: Moment) -> Result<Content, Refusal> {
    let (state, pending) = read_state(Kind::Contact, element, watermark)?;
    let contact = Contact {
        id: read_id(element.required("id")?)?,
        state,
        details: contact::read_details(element)?,
    };
    Ok(Content::Object(
        Box::new(Deposited::Contact(contact)),
        Vec::new(),
        pending,
    ))
}

fn read_host(element: Element, watermark: Moment) -> Result<Content, Refusal> {
    let (state, pending) = read_state(Kind::Host, element, watermark)?;
    let host = Host {
        name: read_name(element.required("name")?)?,
        state,
        addresses: host::read_addresses(element, "addr")?,
    };
    Ok(Content::Object(
        Box::new(Deposited::Host(host)),
        Vec::new(),
        pending,
    ))
}

fn read_domain(element: Element, watermark: Moment) -> Result<Content, Refusal> {
    let (mut state, mut pending) = read_state(Kind::Domain, element, watermark)?;
    let expires = match time(element, "exDate")? {
        None if pending.contains(&Status::PendingCreate) => state.provenance.created.plus_years(1),
        expires => expires.ok_or_else(|| element.lacks("exDate", Reason::Missing))?,
    };
    let grace = element.repeated("rgpStatus", |status| {
        status
            .required_attribute("s")?
            .one_of(&GraceStatus::ALL.map(|own| (own.as_str(), own)))
    })?;
    if let Some(transfer) = &mut state.transfer {
        // One in the auto-renew grace period takes that year back first.
        let from = if grace.contains(&GraceStatus::AutoRenewPeriod) {
            expires.year_before()
        } else {
            expires
        };
        let fits = |years: &u8| {
            transfer
                .expires
                .is_some_and(|then| from.plus_years(*years - 1) < then)
        };
        transfer.years = (1..=10).take_while(fits).last().unwrap_or(0);
    }
    let has = |status| pending.contains(&status);
    let is_deleted = has(Status::PendingDelete)
        || grace
            .iter()
            .any(|status| *status >= GraceStatus::RedemptionPeriod);
    let awaits_review = has(Status::PendingCreate);
    if [
        is_deleted,
        awaits_review,
        state.pending_transfer().is_some(),
    ]
    .iter()
    .filter(|is| **is)
    .count()
        > 1
    {
        return Err(element.unexpected("it is pending in two ways at once"));
    }
    pending.retain(|status| matches!(status, Status::PendingRenew | Status::PendingUpdate));

    let ns = element.optional("ns")?;
    let attributes = ns
        .map(|ns| {
            ns.repeated("hostAttr", |attribute| {
                Ok(Host {
                    name: read_name(attribute.required("hostName")?)?,
                    state: ObjectState::new(
                        state.provenance.roid.clone(),
                        state.sponsor(),
                        watermark,
                        None,
                    ),
                    addresses: host::read_addresses(attribute, "hostAddr")?,
                })
            })
        })
        .transpose()?
        .unwrap_or_default();
    let mut name_servers = Vec::new();
    let named = ns
        .map(|ns| ns.repeated("hostObj", read_name))
        .transpose()?
        .unwrap_or_default();
    for name in named
        .into_iter()
        .chain(attributes.iter().map(|host| host.name.clone()))
    {
        if !name_servers.contains(&name) {
            name_servers.push(name);
        }
    }
    let mut signed = DnssecChange::default();
    element.maybe("secDNS", |records| {
        dnssec::read_additions(records, &mut signed)
    })?;
    let domain = Domain {
        registrant: element.maybe("registrant", read_id)?,
        contacts: domain::read_contacts(element)?,
        dnssec: Dnssec {
            max_signature_life: signed.max_signature_life,
            ds: signed.ds.add,
            keys: signed.keys.add,
        },
        ..Domain::new(read_name(element.required("name")?)?, state, expires)
    };
    Ok(Content::Object(
        Box::new(Deposited::Domain(DepositedDomain {
            domain,
            name_servers,
            grace,
            is_deleted,
            awaits_review,
        })),
        attributes,
        pending,
    ))
}

/// Another registry may have written U-labels, or a final dot.
fn read_name<T: FromStr<Err = NameError>>(element: Element) -> Result<T, Refusal> {
    let name = element.token().required()?;
    typed(name.as_str()).map_err(|error| name.bad(error))
}
