//! One run's objects: for each account three contacts and two hosts, which its domains share, and
//! the names of those domains.

use std::cell::Cell;

use anyhow::{Context, Result};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::attributes::details::{Address, PostalInfo};
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::id::{Asked, ContactId};
use eppcluster_registry::types::time::Period;
use rand::distr::{Alphanumeric, SampleString};

use super::plan::Plan;
use super::template::Template;
use crate::bench::options::names::{Label, Names, scatter};
use crate::bench::target::{Seat, Target};
use crate::client::command::{self, Frame, NewContact, NewDomain};
use crate::client::connection::Connection;
use crate::client::reply::Code;

/// Holes in templates. Nothing else in a frame has an `@` and then a capital.
pub const NAME: &str = "@NAME";
pub const VALUE: &str = "@VALUE";

pub struct Fixture {
    /// The serials below `stock_size` are registered. A later run may have the same names.
    pub stock: Names,
    pub stock_size: u64,
    /// For what the workloads register. No other run has these.
    pub fresh: Names,
    /// A domain that external hosts can be named under.
    pub outside: String,
    /// By account.
    pub links: Vec<Links>,
    unused: Cell<u64>,
}

/// What one account's domains have in common.
pub struct Links {
    pub domain: NewDomain,
    /// Takes the name.
    pub create_domain: Template<1>,
}

impl Fixture {
    pub fn new(plan: &Plan, accounts: usize) -> Result<Self> {
        // The hosts must be external, as they come before any domain.
        let sunrise = plan.sunrise.as_ref().map(|sunrise| &sunrise.zone);
        let zones = || sunrise.into_iter().chain([&plan.zone]);
        let is_outside = |top: &&str| zones().all(|zone| !zone.as_str().ends_with(top));
        let outside = ["net", "org"].into_iter().find(is_outside).unwrap_or("com");
        let outside = format!("example.{outside}");
        let links = (0..accounts).map(|account| Links::new(&plan.label, account, &outside));
        Ok(Self {
            stock: Names::new(&plan.label, &plan.zone)?,
            stock_size: plan.stock,
            fresh: Names::new(&Label::random(), &plan.zone)?,
            links: links.collect::<Result<_>>()?,
            outside,
            // From anywhere, as contacts' ids have no room for a label.
            unused: Cell::new(rand::random()),
        })
    }

    /// Of the account that holds the stock.
    pub fn own_links(&self) -> Result<&Links> {
        self.links.first().context("there is no account")
    }

    pub fn unused_serial(&self) -> u64 {
        self.unused.replace(self.unused.get().wrapping_add(1))
    }

    pub fn unused_name(&self) -> String {
        self.fresh.of(self.unused_serial())
    }

    pub fn unused_contact(&self) -> String {
        format!("c{:015x}", scatter(self.unused_serial()) >> 4)
    }

    pub fn any_of_the_stock(&self) -> String {
        self.stock.of(rand::random_range(0..self.stock_size.max(1)))
    }

    /// It sorts among the stock's names, and no stock is large enough to have it.
    pub fn any_free_name(&self) -> String {
        self.stock.of(rand::random_range(1 << 63..=u64::MAX))
    }
}

impl Links {
    fn new(label: &Label, account: usize, outside: &str) -> Result<Self> {
        let host = |n| format!("ns{n}.{label}-{account}.{outside}").parse::<Asked>();
        let contact = |role| format!("{label}-{role}{account}").parse::<ContactId>();
        let domain = NewDomain {
            period: Some(Period::Years(1)),
            name_servers: vec![host(1)?, host(2)?],
            registrant: Some(contact("own")?),
            contacts: vec![
                (Role::Admin, contact("adm")?),
                (Role::Tech, contact("tec")?),
            ],
            auth_info: Secret::new(auth_info()),
        };
        Ok(Self {
            create_domain: Template::new(&command::create_domain(&NAME.parse()?, &domain), [NAME])?,
            domain,
        })
    }

    /// An earlier run with the same label may have done so already.
    pub async fn create(&self, target: &Target, seat: Seat) -> Result<()> {
        let mut connection = target.open(seat).await?;
        let created = self.create_on(&mut connection).await;
        connection.log_out().await;
        created
    }

    async fn create_on(&self, connection: &mut Connection) -> Result<()> {
        let others = self.domain.contacts.iter().map(|(_, id)| id);
        for id in self.domain.registrant.iter().chain(others) {
            let id = id.as_str().parse()?;
            set_up(connection, &id, create_contact(&id)?).await?;
        }
        for name in &self.domain.name_servers {
            set_up(connection, name, command::create_host(name, &[])).await?;
        }
        Ok(())
    }
}

/// 16 characters of four kinds, to suit most registries' rules.
pub fn auth_info() -> String {
    format!("Aa1!{}", Alphanumeric.sample_string(&mut rand::rng(), 12))
}

pub fn create_contact(id: &Asked) -> Result<Frame> {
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
        auth_info: Secret::new(auth_info()),
    };
    Ok(command::create_contact(id, &contact))
}

async fn set_up(connection: &mut Connection, name: &Asked, create: Frame) -> Result<()> {
    let reply = connection.send(&create).await;
    let created = reply.and_then(|reply| match reply.refusal() {
        Some(refusal) if refusal.code == Code::EXISTS => Ok(()),
        _ => reply.accepted().map(drop),
    });
    created.with_context(|| format!("cannot create {name}"))
}
