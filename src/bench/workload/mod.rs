//! What to send. A workload is a rule for a connection's next turn.

mod commands;
mod drop_catch;
mod mixed;
mod sunrise;

use std::rc::Rc;

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::Serialize;

use super::fixture::Fixture;
use super::lane::{Answer, Lane};
use super::read_back::Created;
use super::report::Contest;
use crate::client::Account;
use commands::Commands;
use drop_catch::DropCatch;
use mixed::Mixed;
use sunrise::Applications;

pub use sunrise::Sunrise;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Workload {
    /// Register a new domain with three contacts and two name servers
    Create,
    /// Check one name, as often registered as free
    Check,
    /// Read a domain of the stock
    Info,
    /// Change the authInfo of a domain of the stock
    Update,
    /// Create a contact, then a domain with it as registrant
    Register,
    /// A registry's day: checks, infos, creates, updates, polls, renews and deletes
    Mixed,
    /// Race every connection for the same names, and check that each has one winner
    DropCatch,
    /// Apply for a name with a signed mark
    Sunrise,
}

/// What one turn did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verb {
    Check,
    Info,
    Create,
    Register,
    Update,
    Poll,
    Renew,
    Delete,
}

impl Workload {
    pub const USUAL: [Self; 3] = [Self::Create, Self::Check, Self::Info];

    pub fn name(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Check => "check",
            Self::Info => "info",
            Self::Update => "update",
            Self::Register => "register",
            Self::Mixed => "mixed",
            Self::DropCatch => "drop-catch",
            Self::Sunrise => "sunrise",
        }
    }

    pub fn needs_stock(self) -> bool {
        matches!(self, Self::Check | Self::Info | Self::Update | Self::Mixed)
    }

    /// Whether its connections are spread over the accounts.
    pub fn has_rivals(self) -> bool {
        self == Self::DropCatch
    }
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Self::Check => "check",
            Self::Info => "info",
            Self::Create => "create",
            Self::Register => "register",
            Self::Update => "update",
            Self::Poll => "poll",
            Self::Renew => "renew",
            Self::Delete => "delete",
        }
    }
}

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
        lanes: &[Lane],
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
                let accounts = lanes.iter().map(Lane::account_number);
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
    pub async fn perform(&self, lane: &mut Lane) -> Result<(Verb, Option<Answer>)> {
        let commands = &self.commands;
        Ok(match &self.rule {
            Rule::Create => (Verb::Create, commands.create(lane).await),
            Rule::Check => (Verb::Check, commands.check(lane).await),
            Rule::Info => (Verb::Info, commands.info(lane).await),
            Rule::Update => (Verb::Update, commands.update(lane).await),
            Rule::Register => (Verb::Register, commands.register(lane).await),
            Rule::Mixed(mixed) => mixed.perform(commands, lane).await,
            Rule::DropCatch(race) => (Verb::Create, race.perform(commands, lane).await),
            Rule::Sunrise(sunrise) => (Verb::Create, sunrise.perform(commands, lane).await?),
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
