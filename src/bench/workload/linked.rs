//! Infos of hosts or contacts that the run makes. Every second one is used by one domain, and the
//! rest by none: those are the cases in which a registry has to look hardest for `linked`.

use anyhow::Result;
use eppcluster_registry::types::id::{Asked, Kind};

use super::fixture::{self, Fixture, NAME};
use super::stock;
use super::template::Template;
use crate::bench::options::names::scatter;
use crate::bench::target::worker::{Answer, Worker};
use crate::client::command::{self, NewDomain};

pub struct LinkTargets {
    names: Vec<String>,
    info: Template<1>,
}

impl LinkTargets {
    /// Makes as many as the stock has domains.
    pub async fn prepare(kind: Kind, workers: &mut [Worker], fixture: &Fixture) -> Result<Self> {
        let name = |_| match kind {
            Kind::Host => format!(
                "ns.{:016x}.{}",
                scatter(fixture.unused_serial()),
                fixture.outside
            ),
            _ => fixture.unused_contact(),
        };
        let names = Vec::from_iter((0..fixture.stock_size).map(name));
        let usual = &fixture.own_links()?.domain;
        stock::each(
            workers,
            names.iter().enumerate(),
            async |worker, (number, name)| {
                let (target, mut user): (Asked, NewDomain) = (name.parse()?, usual.clone());
                let create = if kind == Kind::Host {
                    user.name_servers.push(target.clone());
                    command::create_host(&target, &[])
                } else {
                    user.registrant = Some(name.parse()?);
                    fixture::create_contact(&target)?
                };
                let create = Template::new(&create, [])?;
                stock::register(worker, name, || create.fill([])).await?;
                if number % 2 == 0 {
                    let domain: Asked = fixture.unused_name().parse()?;
                    stock::register(worker, domain.as_str(), || {
                        command::create_domain(&domain, &user)
                    })
                    .await?;
                }
                Ok(())
            },
        )
        .await?;
        Ok(Self {
            names,
            info: Template::new(&command::info(kind, &NAME.parse()?, None), [NAME])?,
        })
    }

    pub async fn info(&self, worker: &mut Worker) -> Option<Answer> {
        let name = self
            .names
            .get(rand::random_range(0..self.names.len().max(1)))?;
        worker.send(&self.info.fill([name])).await
    }
}
