//! What to send. A workload is a rule for a connection's next turn.

mod commands;
mod drop_catch;
pub mod fixture;
mod linked;
mod mixed;
pub mod plan;
pub mod read_back;
mod sample;
pub mod stock;
pub mod sunrise;
mod template;
mod transfers;

use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use eppcluster_registry::types::id::Kind;
use futures_util::future::join_all;

use self::commands::Commands;
use self::drop_catch::DropCatch;
use self::fixture::Fixture;
use self::linked::LinkTargets;
use self::mixed::Mixed;
use self::read_back::Created;
use self::sunrise::Applications;
pub use self::sunrise::Sunrise;
use self::transfers::Transfers;
use super::options::{Verb, Workload};
use super::report::Contest;
use super::target::worker::{Answer, Worker};
use super::target::{LOGINS_AT_ONCE, Seat, Target};
use crate::client::connection::Account;

/// What a workload is prepared on.
pub struct Stage<'a> {
    pub target: &'a Rc<Target>,
    pub fixture: &'a Rc<Fixture>,
    pub sunrise: Option<&'a Rc<Sunrise>>,
    /// How many accounts its connections are spread over.
    pub accounts: usize,
}

impl Stage<'_> {
    /// Domains of the second account, for the first one's `workers` to ask for.
    async fn rivals_domains(&self, workers: &mut [Worker], count: u64) -> Result<Transfers> {
        let links = self
            .fixture
            .links
            .get(1)
            .context("transfers need a second account: give --accounts")?;
        links
            .create(
                self.target,
                Seat {
                    server: 0,
                    account: 1,
                },
            )
            .await?;
        let mut rival = Worker::open_all(self.target, 1, LOGINS_AT_ONCE.min(workers.len())).await?;
        let gaining = workers.first_mut().context("there is no connection")?;
        let prepare = async {
            let transfers = Transfers::new(links)?;
            transfers.add(&mut rival, links, self.fixture, 1).await?;
            transfers.require_allowed(gaining).await?;
            transfers
                .add(&mut rival, links, self.fixture, count - 1)
                .await
                .map(|()| transfers)
        };
        let transfers = prepare.await;
        join_all(rival.into_iter().map(Worker::close)).await;
        transfers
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
    LinkTargets(LinkTargets),
    Update,
    Register,
    /// By the account that asks.
    Transfer(Box<[Transfers; 2]>),
    Mixed(Box<Mixed>),
    DropCatch(DropCatch),
    Sunrise(Applications),
}

impl Script {
    /// Seats the workers, and makes the objects that the workload is about.
    pub async fn prepare(
        workload: Workload,
        stage: &Stage<'_>,
        workers: &mut [Worker],
    ) -> Result<Self> {
        let Stage {
            target,
            fixture,
            sunrise,
            accounts,
        } = *stage;
        let connections = workers.len() as u64;
        if workload != Workload::DropCatch {
            Worker::reseat_all(workers, target.seats(1)).await?;
        }
        let rule = match workload {
            Workload::HostInfo => {
                Rule::LinkTargets(LinkTargets::prepare(Kind::Host, workers, fixture).await?)
            }
            Workload::ContactInfo => {
                Rule::LinkTargets(LinkTargets::prepare(Kind::Contact, workers, fixture).await?)
            }
            Workload::Transfer => {
                ensure!(
                    connections > 1,
                    "transfer needs a connection for each of two accounts"
                );
                let each = fixture.stock_size.div_ceil(2).max(connections);
                let theirs = stage.rivals_domains(workers, each).await?;
                let own = Transfers::new(fixture.own_links()?)?;
                own.add(workers, fixture.own_links()?, fixture, each)
                    .await?;
                Worker::reseat_all(workers, target.seats(accounts)).await?;
                Rule::Transfer(Box::new([theirs, own]))
            }
            Workload::Create => Rule::Create,
            Workload::Check => Rule::Check,
            Workload::Info => Rule::Info,
            Workload::Update => Rule::Update,
            Workload::Register => Rule::Register,
            Workload::Mixed => {
                let transfers = stage.rivals_domains(workers, connections).await;
                Rule::Mixed(Box::new(Mixed::new(transfers)?))
            }
            Workload::DropCatch => {
                Worker::reseat_all(workers, target.seats(accounts)).await?;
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
            Rule::LinkTargets(targets) => (Verb::Info, targets.info(worker).await),
            Rule::Transfer(sides) => sides[worker.account_number() % 2].perform(worker).await?,
            Rule::Mixed(mixed) => mixed.perform(commands, worker).await?,
            Rule::DropCatch(race) => (Verb::Create, race.perform(commands, worker).await),
            Rule::Sunrise(sunrise) => (Verb::Create, sunrise.perform(commands, worker).await?),
        })
    }

    pub fn take_sample(&self) -> Vec<Created> {
        self.commands.created.take()
    }

    /// A mix leaves no transfer pending, as the registry would come to approve it.
    pub async fn tidy_up(&self, workers: &mut [Worker]) {
        if let (Rule::Mixed(mixed), Some(worker)) = (&self.rule, workers.first_mut())
            && let Ok(transfers) = &mixed.transfers
        {
            transfers.cancel_all(worker).await;
        }
    }

    pub fn why_no_transfers(&self) -> Option<String> {
        let Rule::Mixed(mixed) = &self.rule else {
            return None;
        };
        mixed.transfers.as_ref().err().map(|why| format!("{why:#}"))
    }

    /// For when every turn has ended.
    pub fn contest(&self, accounts: &[Account]) -> Option<Contest> {
        let Rule::DropCatch(race) = &self.rule else {
            return None;
        };
        Some(race.contest(accounts.iter().map(|account| account.registrar.clone())))
    }
}
