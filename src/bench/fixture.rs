//! One run's objects: three contacts, two hosts, and domains that differ only by a serial.
//! A random label in every name keeps runs apart.

use std::cell::Cell;

use anyhow::{Context, Result, ensure};
use rand::distr::{Alphanumeric, SampleString};

use super::template::Template;
use crate::client::command::{self, Frame, NewContact, NewDomain};
use crate::client::{Connection, data};
use crate::epp::xml::Element;
use crate::password;
use crate::registry::contact::details::{Address, PostalInfo};
use crate::registry::domain::Role;
use crate::registry::id::{Asked, ContactId, Kind};
use crate::registry::name::ZoneName;
use crate::registry::time::Period;

pub struct Fixture {
    label: String,
    zone: ZoneName,
    domain: NewDomain,
    /// The lowest serial that no create has used.
    unused: Cell<u64>,
}

impl Fixture {
    /// The serials below this are registered before a workload that reads.
    pub const STOCK: u64 = 1000;
    /// No run lasts long enough to register a serial from here up.
    pub const FREE: u64 = 1 << 63;

    pub fn new(zone: ZoneName) -> Result<Self> {
        let label = format!("b{}", Alphanumeric.sample_string(&mut rand::rng(), 9)).to_lowercase();
        // The hosts must be external, as they come before any domain.
        let outside = if zone.as_str().ends_with("net") {
            "org"
        } else {
            "net"
        };
        let host = |number| format!("ns{number}.{label}.example.{outside}").parse::<Asked>();
        let contact = |role| format!("{label}-{role}").parse::<ContactId>();
        let domain = NewDomain {
            period: Some(Period::Years(1)),
            name_servers: vec![host(1)?, host(2)?],
            registrant: Some(contact("owner")?),
            contacts: vec![
                (Role::Admin, contact("admin")?),
                (Role::Tech, contact("tech")?),
            ],
            auth_info: password::generate(),
        };
        Ok(Self {
            label,
            zone,
            domain,
            unused: Cell::new(0),
        })
    }

    pub fn unused_serial(&self) -> u64 {
        self.unused.replace(self.unused.get() + 1)
    }

    pub fn create(&self, name: &Asked) -> Frame {
        command::create_domain(name, &self.domain)
    }

    /// `command` for any of this run's domains.
    pub fn template(&self, command: impl FnOnce(&Asked) -> Frame) -> Result<Template> {
        Template::new(command(&self.name(0)?), &self.stem())
    }

    pub async fn create_links(&self, connection: &mut Connection) -> Result<()> {
        let contact = NewContact {
            postal: PostalInfo {
                name: "Load Generator".to_owned(),
                org: None,
                address: Address {
                    street: vec!["1 Bench Row".to_owned()],
                    city: "Exampleton".to_owned(),
                    state: None,
                    postal_code: None,
                    country: "US".parse().map_err(anyhow::Error::msg)?,
                },
            },
            voice: None,
            fax: None,
            email: "bench@example.net".parse().map_err(anyhow::Error::msg)?,
            auth_info: password::generate(),
        };
        for id in self.contacts() {
            let id = id.as_str().parse()?;
            set_up(connection, &id, command::create_contact(&id, &contact)).await?;
        }
        for name in &self.domain.name_servers {
            set_up(connection, name, command::create_host(name, &[])).await?;
        }
        Ok(())
    }

    /// Registers the unused serials below `end`. Several connections may share the work.
    pub async fn stock_up(&self, connection: &mut Connection, end: u64) -> Result<()> {
        while self.unused.get() < end {
            let name = self.name(self.unused_serial())?;
            set_up(connection, &name, self.create(&name)).await?;
        }
        Ok(())
    }

    /// Some of the serials used so far.
    pub fn stock_sample(&self) -> impl Iterator<Item = u64> + use<> {
        (0..self.unused.get()).step_by(50)
    }

    /// The outer error is the connection's, and the inner one the domain's.
    pub async fn read_back(&self, connection: &mut Connection, serial: u64) -> Result<Result<()>> {
        let name = self.name(serial)?;
        let reply = connection
            .send(&command::info(Kind::Domain, &name, None))
            .await?;
        let compared = reply.accepted().and_then(|reply| {
            let intact = reply.data(|info| self.is_intact(&name, info));
            ensure!(intact == Some(true), "it differs from what was created");
            Ok(())
        });
        Ok(compared.context(name))
    }

    fn is_intact(&self, name: &Asked, info: Element) -> bool {
        let domain = &self.domain;
        let rows = data::rows(info);
        let has =
            |label: &str, value: &str| rows.iter().any(|row| row.0 == label && row.1 == value);
        has("name", name.as_str())
            && domain
                .registrant
                .iter()
                .all(|id| has("registrant", id.as_str()))
            && domain
                .contacts
                .iter()
                .all(|(role, id)| has(role.as_str(), id.as_str()))
            && domain
                .name_servers
                .iter()
                .all(|host| has("ns", host.as_str()))
    }

    fn contacts(&self) -> impl Iterator<Item = &ContactId> {
        let others = self.domain.contacts.iter().map(|(_, id)| id);
        self.domain.registrant.iter().chain(others)
    }

    /// What comes before the serial in a domain's name.
    fn stem(&self) -> String {
        format!("{}-", self.label)
    }

    fn name(&self, serial: u64) -> Result<Asked> {
        let name = format!("{}{serial:016x}.{}", self.stem(), self.zone.as_str());
        name.trim_end_matches('.')
            .parse()
            .context("the zone's name is too long")
    }
}

async fn set_up(connection: &mut Connection, name: &Asked, create: Frame) -> Result<()> {
    let reply = connection
        .send(&create)
        .await
        .and_then(|reply| reply.accepted());
    reply
        .map(drop)
        .with_context(|| format!("cannot create {name}"))
}
