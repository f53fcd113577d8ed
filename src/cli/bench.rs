//! `bench`: chooses a registry to load, runs the workloads, and prints their figures.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::{Args, ValueEnum, value_parser};
use futures_util::FutureExt;
use futures_util::future::join_all;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::Global;
use super::epp::access::{Access, find_sandbox};
use super::output::{Reported, list, note, table};
use crate::bench::{
    self, Measurement, Progress, ReadBack, Target, TemporarySandbox, Timing, Workload,
};
use crate::client::{Account, Connection, Server};
use crate::registry::name::ZoneName;
use crate::registry::time::Wait;
use crate::server::stop_requested;

const LONGEST: Duration = Duration::from_secs(7 * 24 * 3600);

#[derive(Args)]
pub struct Bench {
    /// What to run, in this order [default: all]
    #[arg(value_name = "WORKLOAD")]
    workloads: Vec<Workload>,
    /// Connections in all, spread over the servers
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = value_parser!(u16).range(1..))]
    connections: u16,
    /// How long to measure each workload, such as 30, 30s or 5m
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = length_of_time)]
    duration: Duration,
    /// How long to run each workload before measuring it
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = length_of_time)]
    warm_up: Duration,
    /// The zone to register domains in
    #[arg(long, default_value = "example")]
    zone: ZoneName,
    #[command(flatten)]
    access: Access,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Source {
    Servers,
    Sandbox,
    TemporarySandbox,
}

#[derive(Serialize)]
struct Report {
    target: Source,
    servers: Vec<Server>,
    zone: ZoneName,
    connections: u16,
    duration_seconds: f64,
    warm_up_seconds: f64,
    workloads: Vec<Measurement>,
    read_back: ReadBack,
}

impl Bench {
    pub async fn run(mut self, global: &Global) -> Result<()> {
        ensure!(
            !self.duration.is_zero(),
            "--duration must be longer than zero"
        );
        if self.workloads.is_empty() {
            self.workloads = Workload::value_variants().to_vec();
        }
        if cfg!(debug_assertions) {
            note("This is a debug build. Figures worth quoting need `--release`.");
        }
        let report = match self.existing(global).await? {
            Some((source, target)) => self.load(source, target).await?,
            None => self.load_temporary().await?,
        };
        global.print(&report, Report::text)?;
        report
            .verdict()
            .map_err(|failure| Reported(failure.to_string()).into())
    }

    /// The registry that was named, or else the default sandbox if it runs.
    async fn existing(&self, global: &Global) -> Result<Option<(Source, Target)>> {
        let named = global.profile.is_some() || self.access.names_a_registry();
        if !named && find_sandbox(global)?.is_none() {
            return Ok(None);
        }
        let (servers, account) = self.access.resolve(global)?;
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
        Ok(Some((source, Target { servers, account })))
    }

    async fn load_temporary(&self) -> Result<Report> {
        let mut stop = std::pin::pin!(stop_requested()?);
        note("No sandbox is running, so this run starts a temporary one with 3 nodes.");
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
            let (servers, account) = self.access.resolve_in(Some(&temporary.sandbox))?;
            self.load(Source::TemporarySandbox, Target { servers, account })
                .await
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

    async fn load(&self, source: Source, target: Target) -> Result<Report> {
        let servers = target.servers.clone();
        let timing = Timing {
            warm_up: self.warm_up,
            duration: self.duration,
        };
        note(format_args!(
            "Setting up {} connections to {}.",
            self.connections,
            list(&servers, "")
        ));
        let (connections, zone) = (self.connections.into(), self.zone.clone());
        let mut bench = bench::Bench::prepare(target, connections, zone, &self.workloads).await?;
        let mut workloads = Vec::new();
        for &workload in &self.workloads {
            let bar = progress_bar(workload, timing)?;
            let watch = |progress| show(&bar, timing, progress);
            workloads.push(bench.measure(workload, timing, watch).await?);
        }
        Ok(Report {
            target: source,
            servers,
            zone: self.zone.clone(),
            connections: self.connections,
            duration_seconds: self.duration.as_secs_f64(),
            warm_up_seconds: self.warm_up.as_secs_f64(),
            workloads,
            read_back: bench.finish().await,
        })
    }
}

impl Report {
    fn text(&self) -> String {
        let row = |measured: &Measurement| {
            let [p50, p90, p99, p99_9, max] = match &measured.latency_ms {
                Some(ms) => [ms.p50, ms.p90, ms.p99, ms.p99_9, ms.max].map(|ms| format!("{ms:.2}")),
                None => ["-"; 5].map(str::to_owned),
            };
            let codes = measured
                .codes
                .iter()
                .map(|(code, count)| format!("{code}:{count}"));
            [
                measured.workload.name().to_owned(),
                format!("{:.0}", measured.per_second),
                p50,
                p90,
                p99,
                p99_9,
                max,
                measured.dropped_connections.to_string(),
                list(codes, "-"),
            ]
        };
        let header = [
            "WORKLOAD", "OK/S", "P50", "P90", "P99", "P99.9", "MAX", "DROPPED", "CODES",
        ];
        format!(
            "{} connections, {} s a workload, latency in ms\n\n{}\nRead back intact: {} of {} sampled domains.",
            self.connections,
            self.duration_seconds,
            table(header, self.workloads.iter().map(row)),
            self.read_back.intact,
            self.read_back.sampled,
        )
    }

    fn verdict(&self) -> Result<()> {
        if let Some(idle) = self
            .workloads
            .iter()
            .find(|measured| measured.succeeded == 0)
        {
            bail!("no {} succeeded", idle.workload.name());
        }
        match &self.read_back.first_failure {
            Some(failure) => bail!("a created domain could not be read back: {failure}"),
            None => Ok(()),
        }
    }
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

fn progress_bar(workload: Workload, timing: Timing) -> Result<ProgressBar> {
    let bar = ProgressBar::new((timing.warm_up + timing.duration).as_millis().try_into()?)
        .with_style(ProgressStyle::with_template("{prefix:7} {bar:30} {msg}")?)
        .with_prefix(workload.name())
        .with_finish(ProgressFinish::AndClear);
    if bar.is_hidden() {
        note(format_args!("Running {}.", workload.name()));
    }
    Ok(bar)
}

fn show(bar: &ProgressBar, timing: Timing, progress: Progress) {
    let Progress {
        elapsed,
        succeeded,
        refused,
        dropped,
    } = progress;
    let measured = elapsed.saturating_sub(timing.warm_up).min(timing.duration);
    bar.set_position(elapsed.as_millis().try_into().unwrap_or(u64::MAX));
    bar.set_message(if measured < Duration::from_millis(100) {
        "warming up".to_owned()
    } else {
        let rate = succeeded as f64 / measured.as_secs_f64();
        format!("{rate:.0}/s, {refused} refused, {dropped} dropped")
    });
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
}
