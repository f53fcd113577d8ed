//! A run's figures, as `--json` prints them, and whether the run passed.

mod html;
mod plot;
mod summary;

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::name::ZoneName;
use serde::Serialize;

use super::options::names::Label;
use super::options::{Verb, Workload};
use crate::client::reply::Code;
use crate::client::server::Server;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    Servers,
    Sandbox,
    TemporarySandbox,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub target: Source,
    pub servers: Vec<Server>,
    pub zone: ZoneName,
    pub label: Label,
    pub connections: u16,
    /// None for a closed loop.
    pub rate: Option<f64>,
    pub duration_seconds: f64,
    pub warm_up_seconds: f64,
    pub stock: Stock,
    pub idle: Option<Idle>,
    pub read_back: ReadBack,
    pub workloads: Vec<Measurement>,
}

#[derive(Debug, Default, Serialize)]
pub struct Stock {
    pub domains: u64,
    /// By this run.
    pub created: u64,
    pub seconds: f64,
}

#[derive(Debug, Serialize)]
pub struct Idle {
    pub opened: usize,
    pub alive: usize,
}

#[derive(Debug, Default, Serialize)]
pub struct ReadBack {
    pub sampled: usize,
    pub intact: usize,
    pub first_failure: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Measurement {
    pub workload: Workload,
    #[serde(flatten)]
    pub figures: Figures,
    pub dropped_connections: u64,
    pub unanswered: u64,
    /// Due at a fixed rate, and never sent.
    pub unsent: u64,
    /// The part of the latency that passed before sending. Only at a fixed rate.
    pub send_delay_ms: Option<Latency>,
    pub first_refusals: BTreeMap<Code, String>,
    pub commands: BTreeMap<Verb, Figures>,
    pub drop_catch: Option<Contest>,
    /// Of a mix that had to do without them.
    pub why_no_transfers: Option<String>,
    pub series_step_seconds: f64,
    pub series: Vec<Point>,
}

#[derive(Debug, Serialize)]
pub struct Figures {
    pub per_second: f64,
    pub refused_per_second: f64,
    pub succeeded: u64,
    pub refused: u64,
    /// Of successes, so none if there were none.
    pub latency_ms: Option<Latency>,
    pub refusal_latency_ms: Option<Latency>,
    pub codes: BTreeMap<Code, u64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Latency {
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub p99_9: f64,
    pub max: f64,
}

/// One step of a series.
#[derive(Debug, Serialize)]
pub struct Point {
    /// When it begins. The warm-up is before zero.
    pub seconds: f64,
    pub per_second: f64,
    pub refused_per_second: f64,
    pub dropped_connections: u64,
    /// Of every reply, refusals too.
    pub latency_ms: Option<Latency>,
}

/// How the names of a drop-catch went, the warm-up's included.
#[derive(Debug, Default, Serialize)]
pub struct Contest {
    pub names: u64,
    pub one_winner: u64,
    pub several_winners: u64,
    pub no_winner: u64,
    /// No winner was seen, but a create's outcome is unknown.
    pub in_doubt: u64,
    /// Replies that were neither 1000 nor 2302.
    pub other_codes: u64,
    pub registrars: Vec<Share>,
    pub first_failure: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Share {
    pub registrar: RegistrarId,
    pub connections: u64,
    pub won: u64,
    pub share: f64,
}

impl Report {
    pub fn verdict(&self) -> Result<()> {
        self.workloads.iter().try_for_each(Measurement::verdict)?;
        match &self.read_back.first_failure {
            Some(failure) => bail!("a created domain could not be read back: {failure}"),
            None => Ok(()),
        }
    }
}

impl Measurement {
    fn verdict(&self) -> Result<()> {
        let name = self.workload.name();
        let successes = match &self.drop_catch {
            Some(Contest {
                first_failure: Some(failure),
                ..
            }) => bail!("{name} failed: {failure}"),
            Some(contest) => contest.one_winner,
            None => self.figures.succeeded,
        };
        match self.first_refusals.values().next() {
            _ if successes > 0 => Ok(()),
            Some(refusal) => bail!("no {name} succeeded: {refusal}"),
            None => bail!("no {name} succeeded"),
        }
    }
}
