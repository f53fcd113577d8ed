//! Applications with signed marks (RFC 8334 section 3.3.1).

use std::cell::Cell;
use std::rc::Rc;

use anyhow::{Context, Result};
use eppcluster_registry::types::name::ZoneName;

use super::commands::Commands;
use super::fixture::{Fixture, NAME, VALUE};
use super::read_back::Created;
use super::template::Template;
use crate::bench::options::names::{scatter, within};
use crate::bench::target::marks::Marks;
use crate::bench::target::scan;
use crate::bench::target::worker::{Answer, Worker};
use crate::client::command;

pub struct Sunrise {
    pub zone: ZoneName,
    pub marks: Marks,
}

pub struct Applications {
    sunrise: Rc<Sunrise>,
    create: Template<2>,
    withdraw: Template<2>,
    turns: Cell<usize>,
}

impl Applications {
    pub fn new(sunrise: Rc<Sunrise>, fixture: &Fixture) -> Result<Self> {
        let name = NAME.parse()?;
        let create = command::create_in_sunrise(&name, &fixture.own_links()?.domain, VALUE);
        Ok(Self {
            sunrise,
            create: Template::new(&create, [NAME, VALUE])?,
            withdraw: Template::new(&command::withdraw_application(&name, VALUE), [NAME, VALUE])?,
            turns: Cell::new(0),
        })
    }

    /// Given marks have few labels, and a registry limits the applications for one name. So each
    /// but a label's first is withdrawn again, once it has been timed.
    pub async fn perform(
        &self,
        commands: &Commands,
        worker: &mut Worker,
    ) -> Result<Option<Answer>> {
        let turn = self.turns.replace(self.turns.get() + 1);
        let (label, mark, is_repeat) = match &self.sunrise.marks {
            Marks::Own(clearinghouse) => {
                let label = format!("{:016x}", scatter(commands.fixture.unused_serial()));
                let mark = clearinghouse.sign(&label, turn)?;
                (label, mark.into(), false)
            }
            Marks::Given(given) => {
                let own = turn.checked_rem(given.len()).and_then(|at| given.get(at));
                let (label, mark) = own.context("there is no mark")?.clone();
                (label, mark, turn >= given.len())
            }
        };
        let name = within(&label, &self.sunrise.zone);
        let answer = worker.send(&self.create.fill([&name, &mark])).await;
        if let Some(answer) = answer.as_ref().filter(|answer| answer.code.is_success()) {
            match scan::text(&answer.body, "applicationID") {
                Some(id) if is_repeat => drop(worker.send(&self.withdraw.fill([&name, id])).await),
                id => commands.created.offer(Created {
                    application: id.map(str::to_owned),
                    ..Created::domain(name, worker.account_number())
                }),
            }
        }
        Ok(answer)
    }
}
