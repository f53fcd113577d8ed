//! A load generator. It may share its cores with the cluster that it measures, so it runs on
//! one thread, patches frames that were rendered once, and parses no XML while it measures.
//!
//! A [`Workload`] says what to send, `runner` when to send it, and `tally` what came of it.

mod fixture;
mod lane;
mod runner;
mod tally;
mod template;
mod temporary;
mod workload;

use std::rc::Rc;

use anyhow::{Context, Result};
use futures_util::future::{join_all, try_join_all};
use futures_util::{StreamExt, TryStreamExt, stream};
use serde::Serialize;

use crate::client::{Account, Connection, Server};
use crate::registry::name::ZoneName;
use fixture::Fixture;
use lane::Lane;

pub use runner::{Progress, Timing};
pub use tally::Measurement;
pub use temporary::TemporarySandbox;
pub use workload::Workload;

/// More would only queue for the server's password hashing, and run into its time limit.
const LOGINS_AT_ONCE: usize = 16;

pub struct Target {
    /// At least one.
    pub servers: Vec<Server>,
    pub account: Account,
}

/// Logged-in connections, and the objects that their commands refer to.
pub struct Bench {
    target: Rc<Target>,
    lanes: Vec<Lane>,
    fixture: Rc<Fixture>,
    /// A sample of the domains whose creation was acknowledged, by serial.
    created: Vec<u64>,
}

#[derive(Debug, Default, Serialize)]
pub struct ReadBack {
    pub sampled: usize,
    pub intact: usize,
    pub first_failure: Option<String>,
}

impl Bench {
    pub async fn prepare(
        target: Target,
        connections: usize,
        zone: ZoneName,
        workloads: &[Workload],
    ) -> Result<Self> {
        let (target, fixture) = (Rc::new(target), Fixture::new(zone)?);
        let servers = target.servers.iter().cycle().take(connections);
        let mut opened: Vec<Connection> = stream::iter(servers)
            .map(|server| Connection::open(server, &target.account))
            .buffered(LOGINS_AT_ONCE)
            .try_collect()
            .await?;

        let first = opened.first_mut().context("there is no server to load")?;
        fixture.create_links(first).await?;
        // One domain even if none is needed, so that a wrong zone is an error with its reason.
        fixture.stock_up(first, 1).await?;
        if workloads.iter().any(|workload| workload.needs_stock()) {
            let stock_up = |connection| fixture.stock_up(connection, Fixture::STOCK);
            try_join_all(opened.iter_mut().map(stock_up)).await?;
        }

        let lane = |(number, connection)| Lane::new(target.clone(), number, connection);
        Ok(Self {
            lanes: opened.into_iter().enumerate().map(lane).collect(),
            created: fixture.stock_sample().collect(),
            fixture: Rc::new(fixture),
            target,
        })
    }

    pub async fn measure(
        &mut self,
        workload: Workload,
        timing: Timing,
        watch: impl Fn(Progress),
    ) -> Result<Measurement> {
        let tally = runner::run(&mut self.lanes, workload, &self.fixture, timing, watch).await?;
        if workload.creates() {
            self.created.extend(tally.sample());
        }
        Ok(tally.measurement(workload, timing.duration))
    }

    /// Logs out, then asks the servers in turn for a sample of what was created.
    pub async fn finish(self) -> ReadBack {
        join_all(self.lanes.into_iter().map(Lane::close)).await;
        let Target { servers, account } = &*self.target;
        let opened = join_all(
            servers
                .iter()
                .map(|server| Connection::open(server, account)),
        )
        .await;
        let mut connections: Vec<Connection> = opened.into_iter().flatten().collect();

        let mut report = ReadBack {
            sampled: self.created.len(),
            ..ReadBack::default()
        };
        for (turn, serial) in self.created.into_iter().enumerate() {
            let Some(at) = turn.checked_rem(connections.len()) else {
                report
                    .first_failure
                    .get_or_insert("no server answers".to_owned());
                break;
            };
            match self.fixture.read_back(&mut connections[at], serial).await {
                Ok(Ok(())) => report.intact += 1,
                Ok(Err(fault)) => drop(report.first_failure.get_or_insert(format!("{fault:#}"))),
                Err(broken) => {
                    connections.remove(at);
                    report.first_failure.get_or_insert(format!("{broken:#}"));
                }
            }
        }
        join_all(connections.into_iter().map(Connection::log_out)).await;
        report
    }
}
