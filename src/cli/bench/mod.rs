//! `bench`: chooses a registry to load, runs the workloads, and prints their figures.

mod progress;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, value_parser};
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::time::Wait;
use futures_util::FutureExt;
use futures_util::future::join_all;

use self::progress::Meter;
use super::epp::access::{Access, find_sandbox};
use super::terminal::Global;
use super::terminal::output::{Reported, list, note, table};
use crate::bench;
use crate::bench::options::Workload;
use crate::bench::options::names::Label;
use crate::bench::options::schedule::Timing;
use crate::bench::report::{Report, Source};
use crate::bench::target::Target;
use crate::bench::target::clearinghouse::Clearinghouse;
use crate::bench::target::marks::Marks;
use crate::bench::target::temporary::TemporarySandbox;
use crate::bench::workload::plan::Plan;
use crate::bench::workload::sunrise::Sunrise;
use crate::client::connection::{Account, Connection};
use crate::client::printable;
use crate::client::server::Server;
use crate::node::stop_requested;

const LONGEST: Duration = Duration::from_secs(7 * 24 * 3600);
const USUAL_STOCK: u64 = 1000;
const SANDBOX_SUNRISE: &str = "sunrise.test";

#[derive(Args)]
pub struct Bench {
    /// What to run, in this order [default: create check info]
    #[arg(value_name = "WORKLOAD")]
    workloads: Vec<Workload>,
    /// Connections in all, spread over the servers
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = value_parser!(u16).range(1..))]
    connections: u16,
    /// Commands a second in all, with latency counted from when each was due [default: a closed loop]
    #[arg(long, value_name = "N", value_parser = rate)]
    rate: Option<f64>,
    /// How long to measure each workload, such as 30, 30s or 5m
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = length_of_time)]
    duration: Duration,
    /// How long to run each workload before measuring it
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = length_of_time)]
    warm_up: Duration,
    /// The zone to register domains in
    #[arg(long, default_value = "example")]
    zone: ZoneName,
    /// How many domains to register first, for reads and updates to pick from [default: 1000, if a workload needs them]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1_000_000_000))]
    stock: Option<u64>,
    /// Names the stock, so that a later run can use it and add to it [default: a random one]
    #[arg(long)]
    label: Option<Label>,
    /// Extra connections that log in and stay idle, spread over the servers and accounts
    #[arg(long, value_name = "N", default_value_t = 0)]
    idle: u16,
    /// A TOML file of more accounts, for transfers, drop-catch and --idle [in a sandbox: its other registrars]
    #[arg(long, value_name = "FILE")]
    accounts: Option<PathBuf>,
    /// A signed mark for sunrise, as an SMD file or XML; repeatable
    #[arg(long, value_name = "FILE")]
    mark: Vec<PathBuf>,
    /// The zone that is in its sunrise [default: sunrise.test, or with --server that of --zone]
    #[arg(long, value_name = "ZONE")]
    sunrise_zone: Option<ZoneName>,
    /// Start a temporary sandbox even if another is running
    #[arg(long)]
    temporary: bool,
    /// Also write a report with plots of rate and latency over time
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    access: Access,
}

impl Bench {
    pub async fn run(mut self, global: &Global) -> Result<()> {
        ensure!(
            !self.duration.is_zero(),
            "--duration must be longer than zero"
        );
        if self.workloads.is_empty() {
            self.workloads = Workload::USUAL.to_vec();
        }
        let marks = match &self.mark[..] {
            [] => None,
            paths => Some(Marks::read(paths)?),
        };
        self.html.as_deref().map(require_writable).transpose()?;
        if cfg!(debug_assertions) {
            note("This is a debug build. Figures worth quoting need `--release`.");
        }
        let report = match self.existing(global).await? {
            Some((source, target)) => self.load(source, target, marks).await?,
            None => self.load_temporary(marks).await?,
        };
        global.print(&report, text)?;
        let written = self.html.iter().try_for_each(|path| {
            std::fs::write(path, report.html()).with_context(|| cannot_write(path))
        });
        report
            .verdict()
            .and(written)
            .map_err(|failure| Reported(format!("{failure:#}")).into())
    }

    /// The registry that was named, or else the default sandbox if it runs.
    async fn existing(&self, global: &Global) -> Result<Option<(Source, Target)>> {
        let flagged = self.access.names_a_registry() || self.accounts.is_some();
        if self.temporary {
            ensure!(
                !flagged,
                "--temporary takes no servers, certificates or accounts"
            );
            return Ok(None);
        }
        let named = flagged || global.profile.is_some();
        if !named && find_sandbox(global)?.is_none() {
            return Ok(None);
        }
        let sandbox = self.access.sandbox(global)?;
        let (servers, account) = self.access.resolve_in(sandbox.as_ref())?;
        let (servers, failures) = answering(servers, &account).await;
        if servers.is_empty() {
            ensure!(
                !named,
                "no server answers; is it running?\n  {}",
                failures.join("\n  ")
            );
            return Ok(None);
        }
        for failure in failures {
            note(format_args!("Leaving out a server: {failure}"));
        }
        let accounts = self
            .access
            .accounts(account, self.accounts.as_deref(), sandbox.as_ref())?;
        let (source, what) = match self.access.names_servers() {
            true => (Source::Servers, "the given servers".to_owned()),
            false => (
                Source::Sandbox,
                format!("the sandbox of {}", global.profile().display()),
            ),
        };
        note(format_args!(
            "Loading {what}. What this run creates stays there."
        ));
        Ok(Some((source, Target::new(servers, accounts)?)))
    }

    async fn load_temporary(&self, mut marks: Option<Marks>) -> Result<Report> {
        ensure!(
            marks.is_none(),
            "a temporary sandbox trusts only the marks that the run signs, so it takes no --mark"
        );
        let mut stop = std::pin::pin!(stop_requested()?);
        note(match self.temporary {
            true => "Starting a temporary sandbox with 3 nodes.",
            false => "No sandbox is running, so this run starts a temporary one with 3 nodes.",
        });
        let temporary = match TemporarySandbox::start().await {
            Ok(temporary) => temporary,
            // Ctrl-C reaches the nodes too.
            Err(_) if (&mut stop).now_or_never().is_some() => bail!("interrupted"),
            Err(error) => return Err(error),
        };
        note(format_args!(
            "Its data is in {} until the run ends.",
            temporary.folder().display()
        ));
        let load = async {
            temporary
                .admit(u32::from(self.connections) + u32::from(self.idle))
                .await?;
            if self.workloads.contains(&Workload::Sunrise) {
                let clearinghouse = Clearinghouse::new()?;
                temporary.trust(&clearinghouse).await?;
                marks = Some(Marks::Own(Box::new(clearinghouse)));
            }
            let sandbox = Some(&temporary.sandbox);
            let (servers, account) = self.access.resolve_in(sandbox)?;
            let target = Target::new(servers, self.access.accounts(account, None, sandbox)?)?;
            self.load(Source::TemporarySandbox, target, marks).await
        };
        let report = tokio::select! {
            biased;
            () = stop => Err(anyhow::anyhow!("interrupted")),
            report = load => report,
        };
        if let Err(error) = temporary.remove().await {
            note(format_args!("{error:#}"));
        }
        report
    }

    fn plan(&self, source: Source, marks: Option<Marks>) -> Result<Plan> {
        let any = |test: fn(Workload) -> bool| self.workloads.iter().copied().any(test);
        let mut sunrise = None;
        if any(|workload| workload == Workload::Sunrise) {
            let zone = match &self.sunrise_zone {
                Some(zone) => zone.clone(),
                None if source == Source::Servers => self.zone.clone(),
                None => SANDBOX_SUNRISE.parse().map_err(anyhow::Error::msg)?,
            };
            let marks = marks.context(
                "sunrise needs marks that this registry trusts: give --mark FILE, or use --temporary",
            )?;
            sunrise = Some(Sunrise { zone, marks });
        }
        let stock = match self.stock {
            Some(size) => size,
            None if any(Workload::needs_stock) => USUAL_STOCK,
            // One even if none is needed, so that a wrong zone is an error with its reason.
            None => any(|workload| workload != Workload::Sunrise).into(),
        };
        Ok(Plan {
            connections: self.connections.into(),
            zone: self.zone.clone(),
            label: self.label.clone().unwrap_or_else(Label::random),
            stock,
            has_rivals: any(|workload| workload == Workload::DropCatch),
            sunrise,
        })
    }

    async fn load(&self, source: Source, target: Target, marks: Option<Marks>) -> Result<Report> {
        let plan = self.plan(source, marks)?;
        let (servers, label, size) = (target.servers().to_vec(), plan.label.clone(), plan.stock);
        note(format_args!(
            "Setting up {} connections to {}.",
            self.connections,
            list(&servers, "")
        ));
        let mut bench = bench::Bench::prepare(target, plan).await?;
        if size > 1 {
            note(format_args!(
                "Stocking {size} domains with the label {label}."
            ));
        }
        let meter = Meter::new("stock", size)?;
        let stock = bench.stock_up(move |held| meter.count(held)).await?;
        if self.idle > 0 {
            let meter = Meter::new("idle", self.idle.into())?;
            bench
                .open_idle(self.idle.into(), move |open| meter.count(open))
                .await?;
            note(format_args!("Holding {} idle connections.", self.idle));
        }
        let timing = Timing {
            warm_up: self.warm_up,
            duration: self.duration,
            rate: self.rate,
        };
        let mut workloads = Vec::new();
        for &workload in &self.workloads {
            let meter = Meter::of_workload(workload.name(), timing)?;
            let watch = |progress| meter.watch(timing, progress);
            workloads.push(bench.measure(workload, timing, watch).await?);
        }
        let (idle, read_back) = bench.finish().await;
        Ok(Report {
            target: source,
            servers,
            zone: self.zone.clone(),
            label,
            connections: self.connections,
            rate: self.rate,
            duration_seconds: self.duration.as_secs_f64(),
            warm_up_seconds: self.warm_up.as_secs_f64(),
            stock,
            idle,
            read_back,
            workloads,
        })
    }
}

fn text(report: &Report) -> String {
    let remarks = report.remarks();
    let remarks: Vec<String> = remarks.iter().map(|line| printable::line(line)).collect();
    let table = table(Report::COLUMNS, report.rows());
    format!("{}\n\n{table}\n{}", report.heading(), remarks.join("\n"))
}

/// Before a long run, and without touching an earlier report.
fn require_writable(path: &Path) -> Result<()> {
    let tried = match File::create_new(path) {
        Ok(_) => std::fs::remove_file(path),
        Err(_) => File::options().append(true).open(path).map(drop),
    };
    tried.with_context(|| cannot_write(path))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// The servers that greet, and why the others do not.
async fn answering(servers: Vec<Server>, account: &Account) -> (Vec<Server>, Vec<String>) {
    let greetings = join_all(
        servers
            .iter()
            .map(|server| Connection::greeted(server, account)),
    )
    .await;
    let (mut answering, mut failures) = (Vec::new(), Vec::new());
    for (server, greeting) in servers.into_iter().zip(greetings) {
        match greeting {
            Ok(_) => answering.push(server),
            Err(error) => failures.push(format!("{error:#}")),
        }
    }
    (answering, failures)
}

fn length_of_time(text: &str) -> Result<Duration, &'static str> {
    let duration = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => text.parse().ok().map(Wait::duration),
    };
    duration
        .filter(|duration| *duration <= LONGEST)
        .ok_or("expected a length of time such as 10, 10s, 500ms or 5m, of a week at most")
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok();
    rate.filter(|rate| (0.01..=10_000_000.0).contains(rate))
        .ok_or("expected a number from 0.01 to 10000000")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_of_time_is_in_seconds_unless_it_has_a_unit() {
        for (text, ms) in [
            ("10", 10_000),
            ("0.5", 500),
            ("1.5s", 1500),
            ("250ms", 250),
            ("2m", 120_000),
        ] {
            assert_eq!(length_of_time(text), Ok(Duration::from_millis(ms)));
        }
        for text in ["", "-1", "nan", "inf", "1e30", "8d", "soon"] {
            assert!(length_of_time(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_rate_that_cannot_be_kept_to_is_refused() {
        assert_eq!(rate("0.5"), Ok(0.5));
        for text in ["", "0", "-1", "nan", "inf", "1e30", "1e-30"] {
            assert!(rate(text).is_err(), "{text}");
        }
    }
}
