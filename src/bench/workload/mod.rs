//! What to send. A workload is a rule for a connection's next turn.

mod commands;
mod drop_catch;
pub mod fixture;
mod mixed;
pub mod plan;
pub mod read_back;
mod sample;
pub mod stock;
pub mod sunrise;
mod template;

use std::rc::Rc;

use anyhow::{Context, Result};

use self::commands::Commands;
use self::drop_catch::DropCatch;
use self::fixture::Fixture;
use self::mixed::Mixed;
use self::read_back::Created;
use self::sunrise::Applications;
pub use self::sunrise::Sunrise;
use super::options::{Verb, Workload};
use super::report::Contest;
use super::target::worker::{Answer, Worker};
use crate::client::connection::Account;

/// A workload under way, shared by all connections.
pub struct Script {
    pub workload: Workload,
    commands: Commands,
    rule: Rule,
}

enum Rule {
    Create,
    Check,
    Info,
    Update,
    Register,
    Mixed(Mixed),
    DropCatch(DropCatch),
    Sunrise(Applications),
}

impl Script {
    pub fn new(
        workload: Workload,
        fixture: &Rc<Fixture>,
        workers: &[Worker],
        sunrise: Option<&Rc<Sunrise>>,
    ) -> Result<Self> {
        let rule = match workload {
            Workload::Create => Rule::Create,
            Workload::Check => Rule::Check,
            Workload::Info => Rule::Info,
            Workload::Update => Rule::Update,
            Workload::Register => Rule::Register,
            Workload::Mixed => Rule::Mixed(Mixed::new()?),
            Workload::DropCatch => {
                let accounts = workers.iter().map(Worker::account_number);
                Rule::DropCatch(DropCatch::new(accounts))
            }
            Workload::Sunrise => {
                let sunrise = sunrise.context("sunrise needs signed marks")?;
                Rule::Sunrise(Applications::new(sunrise.clone(), fixture)?)
            }
        };
        Ok(Self {
            workload,
            commands: Commands::new(fixture.clone())?,
            rule,
        })
    }

    /// There is no answer if the connection was lost. An error is the generator's own.
    pub async fn perform(&self, worker: &mut Worker) -> Result<(Verb, Option<Answer>)> {
        let commands = &self.commands;
        Ok(match &self.rule {
            Rule::Create => (Verb::Create, commands.create(worker).await),
            Rule::Check => (Verb::Check, commands.check(worker).await),
            Rule::Info => (Verb::Info, commands.info(worker).await),
            Rule::Update => (Verb::Update, commands.update(worker).await),
            Rule::Register => (Verb::Register, commands.register(worker).await),
            Rule::Mixed(mixed) => mixed.perform(commands, worker).await,
            Rule::DropCatch(race) => (Verb::Create, race.perform(commands, worker).await),
            Rule::Sunrise(sunrise) => (Verb::Create, sunrise.perform(commands, worker).await?),
        })
    }

    pub fn take_sample(&self) -> Vec<Created> {
        self.commands.created.take()
    }

    /// For when every turn has ended.
    pub fn contest(&self, accounts: &[Account]) -> Option<Contest> {
        let Rule::DropCatch(race) = &self.rule else {
            return None;
        };
        Some(race.contest(accounts.iter().map(|account| account.registrar.clone())))
    }
}
