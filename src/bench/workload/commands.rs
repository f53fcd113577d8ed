//! The turns that need no memory of earlier ones. Each is a workload, and most are part of the mix.

use std::rc::Rc;

use anyhow::Result;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::id::{Asked, Kind};

use super::fixture;
use super::fixture::{Fixture, NAME, VALUE};
use super::read_back::Created;
use super::sample::Sample;
use super::template::Template;
use crate::bench::target::worker::{Answer, Worker};
use crate::client::command::{self, NewDomain};

pub struct Commands {
    pub fixture: Rc<Fixture>,
    /// What is to be read back.
    pub created: Sample<Created>,
    check: Template<1>,
    info: Template<1>,
    update: Template<2>,
    create_contact: Template<1>,
    create_with_registrant: Template<2>,
}

impl Commands {
    pub fn new(fixture: Rc<Fixture>) -> Result<Self> {
        let name: Asked = NAME.parse()?;
        let domain = NewDomain {
            registrant: Some(VALUE.parse()?),
            ..fixture.own_links()?.domain.clone()
        };
        let check = command::check(Kind::Domain, std::slice::from_ref(&name));
        let update = command::change_auth_info(&name, &Secret::new(VALUE));
        let create = command::create_domain(&name, &domain);
        Ok(Self {
            created: Sample::new(),
            check: Template::new(&check, [NAME])?,
            info: Template::new(&command::info(Kind::Domain, &name, None), [NAME])?,
            update: Template::new(&update, [NAME, VALUE])?,
            create_contact: Template::new(&fixture::create_contact(&name)?, [NAME])?,
            create_with_registrant: Template::new(&create, [NAME, VALUE])?,
            fixture,
        })
    }

    pub async fn check(&self, worker: &mut Worker) -> Option<Answer> {
        let name = match rand::random() {
            true => self.fixture.any_of_the_stock(),
            false => self.fixture.any_free_name(),
        };
        worker.send(&self.check.fill([&name])).await
    }

    pub async fn info(&self, worker: &mut Worker) -> Option<Answer> {
        let name = self.fixture.any_of_the_stock();
        worker.send(&self.info.fill([&name])).await
    }

    /// A new authInfo is valid whatever other connections and earlier runs have done.
    pub async fn update(&self, worker: &mut Worker) -> Option<Answer> {
        let name = self.fixture.any_of_the_stock();
        worker
            .send(&self.update.fill([&name, &fixture::auth_info()]))
            .await
    }

    pub async fn create(&self, worker: &mut Worker) -> Option<Answer> {
        self.create_and_keep(worker, self.fixture.unused_name())
            .await
    }

    pub async fn create_and_keep(&self, worker: &mut Worker, name: String) -> Option<Answer> {
        let answer = self.create_named(worker, &name).await?;
        if answer.code.is_success() {
            self.created
                .offer(Created::domain(name, worker.account_number()));
        }
        Some(answer)
    }

    pub async fn create_named(&self, worker: &mut Worker, name: &str) -> Option<Answer> {
        let links = self.fixture.links.get(worker.account_number())?;
        worker.send(&links.create_domain.fill([name])).await
    }

    /// The answer is the domain's, unless the contact was refused.
    pub async fn register(&self, worker: &mut Worker) -> Option<Answer> {
        let (contact, name) = (self.fixture.unused_contact(), self.fixture.unused_name());
        let answer = worker.send(&self.create_contact.fill([&contact])).await?;
        if !answer.code.is_success() {
            return Some(answer);
        }
        let answer = worker
            .send(&self.create_with_registrant.fill([&name, &contact]))
            .await?;
        if answer.code.is_success() {
            self.created.offer(Created {
                registrant: Some(contact),
                ..Created::domain(name, worker.account_number())
            });
        }
        Some(answer)
    }
}
