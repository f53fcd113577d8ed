//! A load generator. It may share its cores with the cluster that it measures, so it runs on
//! one thread, fills in frames that were rendered once, and parses no XML while it measures.
//!
//! A [`Workload`] says what to send, `schedule` when to send it, and `tally` what came of it.

pub mod measure;
#[cfg(feature = "benchmarks")]
pub mod micro;
pub mod options;
pub mod report;
pub mod target;
pub mod workload;

use std::rc::Rc;

use anyhow::{Context, Result};
use futures_util::future::join_all;

pub use self::measure::Progress;
pub use self::options::Workload;
pub use self::options::schedule::Timing;
use self::report::{Idle, Measurement, ReadBack, Stock};
pub use self::target::Target;
use self::target::idle;
use self::target::worker::Worker;
use self::workload::fixture::Fixture;
use self::workload::plan::Plan;
use self::workload::read_back::Created;
pub use self::workload::sunrise::Sunrise;
use self::workload::{Script, Stage, read_back, stock};
use crate::client::connection::Connection;

/// Logged-in connections, and the objects that their commands refer to.
pub struct Bench {
    target: Rc<Target>,
    workers: Vec<Worker>,
    idle: Vec<Connection>,
    fixture: Rc<Fixture>,
    sunrise: Option<Rc<Sunrise>>,
    /// A sample of what the server has acknowledged.
    created: Vec<Created>,
}

impl Bench {
    pub async fn prepare(target: Target, plan: Plan) -> Result<Self> {
        let target = Rc::new(target);
        let accounts = if plan.has_rivals {
            target.accounts().len()
        } else {
            1
        };
        let fixture = Fixture::new(&plan, target.accounts().len())?;
        for (seat, links) in target.seats(accounts).zip(&fixture.links).take(accounts) {
            links.create(&target, seat).await?;
        }
        Ok(Self {
            workers: Worker::open_all(&target, 0, plan.connections).await?,
            idle: Vec::new(),
            fixture: Rc::new(fixture),
            sunrise: plan.sunrise.map(Rc::new),
            created: Vec::new(),
            target,
        })
    }

    /// `watch` is told how many domains the stock has so far.
    pub async fn stock_up(&mut self, watch: impl Fn(u64)) -> Result<Stock> {
        let stock = stock::top_up(&mut self.workers, &self.fixture, watch).await?;
        self.created.extend(stock::sample(&self.fixture));
        Ok(stock)
    }

    /// They stay open, and silent, until [`finish`](Self::finish).
    pub async fn open_idle(&mut self, count: usize, watch: impl Fn(u64)) -> Result<()> {
        let opened = idle::open(&self.target, count, watch).await;
        self.idle = opened.context("cannot open the idle connections")?;
        Ok(())
    }

    pub async fn measure(
        &mut self,
        workload: Workload,
        timing: Timing,
        watch: impl Fn(Progress),
    ) -> Result<Measurement> {
        let accounts = workload.accounts().min(self.fixture.links.len());
        let stage = Stage {
            target: &self.target,
            fixture: &self.fixture,
            sunrise: self.sunrise.as_ref(),
            accounts,
        };
        let script = Rc::new(Script::prepare(workload, &stage, &mut self.workers).await?);
        let measurement = measure::run(&mut self.workers, &script, timing, watch).await?;
        script.tidy_up(&mut self.workers).await;
        self.created.extend(script.take_sample());
        Ok(Measurement {
            drop_catch: script.contest(self.target.accounts()),
            why_no_transfers: script.why_no_transfers(),
            ..measurement
        })
    }

    /// Logs out, then asks the servers in turn for a sample of what was created.
    pub async fn finish(self) -> (Option<Idle>, ReadBack) {
        let idle = idle::finish(self.idle).await;
        join_all(self.workers.into_iter().map(Worker::close)).await;
        let read_back = read_back::run(&self.target, &self.fixture, &self.created).await;
        (idle, read_back)
    }
}
