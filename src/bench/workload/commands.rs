//! The turns that need no memory of earlier ones. Each is a workload, and most are part of the mix.

use std::rc::Rc;

use anyhow::Result;

use crate::bench::fixture::{self, Fixture, NAME, VALUE};
use crate::bench::lane::{Answer, Lane};
use crate::bench::read_back::Created;
use crate::bench::sample::Sample;
use crate::bench::template::Template;
use crate::client::command::{self, NewDomain};
use crate::registry::auth_info::Secret;
use crate::registry::id::{Asked, Kind};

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

    pub async fn check(&self, lane: &mut Lane) -> Option<Answer> {
        let name = match rand::random() {
            true => self.fixture.any_of_the_stock(),
            false => self.fixture.any_free_name(),
        };
        lane.send(&self.check.fill([&name])).await
    }

    pub async fn info(&self, lane: &mut Lane) -> Option<Answer> {
        let name = self.fixture.any_of_the_stock();
        lane.send(&self.info.fill([&name])).await
    }

    /// A new authInfo is valid whatever other connections and earlier runs have done.
    pub async fn update(&self, lane: &mut Lane) -> Option<Answer> {
        let name = self.fixture.any_of_the_stock();
        lane.send(&self.update.fill([&name, &fixture::auth_info()]))
            .await
    }

    pub async fn create(&self, lane: &mut Lane) -> Option<Answer> {
        self.create_and_keep(lane, self.fixture.unused_name()).await
    }

    pub async fn create_and_keep(&self, lane: &mut Lane, name: String) -> Option<Answer> {
        let answer = self.create_named(lane, &name).await?;
        if answer.code.is_success() {
            self.created
                .offer(Created::domain(name, lane.account_number()));
        }
        Some(answer)
    }

    pub async fn create_named(&self, lane: &mut Lane, name: &str) -> Option<Answer> {
        let links = self.fixture.links.get(lane.account_number())?;
        lane.send(&links.create_domain.fill([name])).await
    }

    /// The answer is the domain's, unless the contact was refused.
    pub async fn register(&self, lane: &mut Lane) -> Option<Answer> {
        let (contact, name) = (self.fixture.unused_contact(), self.fixture.unused_name());
        let answer = lane.send(&self.create_contact.fill([&contact])).await?;
        if !answer.code.is_success() {
            return Some(answer);
        }
        let answer = lane
            .send(&self.create_with_registrant.fill([&name, &contact]))
            .await?;
        if answer.code.is_success() {
            self.created.offer(Created {
                registrant: Some(contact),
                ..Created::domain(name, lane.account_number())
            });
        }
        Some(answer)
    }
}
