//! What came of a workload's commands, and the figures that follow from it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use hdrhistogram::Histogram;
use tokio::time::Instant;

use super::series::Series;
use crate::bench::options::schedule::Timing;
use crate::bench::options::{Verb, Workload};
use crate::bench::report::{Figures, Latency, Measurement};
use crate::bench::target::worker::Answer;
use crate::client::reply::Code;

/// Two weeks: at a fixed rate, a command can wait for as long as the longest run.
const LONGEST_MICROSECONDS: u64 = 14 * 24 * 3_600_000_000;

/// Lengths of time, to three digits.
#[derive(Clone)]
pub struct Times(Histogram<u64>);

impl Times {
    pub fn new() -> Result<Self> {
        Ok(Self(Histogram::new_with_max(LONGEST_MICROSECONDS, 3)?))
    }

    pub fn record(&mut self, time: Duration) {
        self.0
            .saturating_record(time.as_micros().try_into().unwrap_or(u64::MAX));
    }

    pub fn clear(&mut self) {
        self.0.reset();
    }

    /// None if there are none.
    pub fn latency(&self) -> Option<Latency> {
        let at = |quantile| self.0.value_at_quantile(quantile) as f64 / 1000.0;
        (!self.0.is_empty()).then(|| Latency {
            p50: at(0.5),
            p90: at(0.9),
            p99: at(0.99),
            p99_9: at(0.999),
            max: at(1.0),
        })
    }
}

#[derive(Clone)]
struct Counts {
    codes: BTreeMap<Code, u64>,
    successes: Times,
    refusals: Times,
}

impl Counts {
    fn count(&self, successes: bool) -> u64 {
        let chosen = self
            .codes
            .iter()
            .filter(|(code, _)| code.is_success() == successes);
        chosen.map(|(_, count)| count).sum()
    }

    fn figures(&self, duration: Duration) -> Figures {
        let (succeeded, refused) = (self.count(true), self.count(false));
        Figures {
            per_second: succeeded as f64 / duration.as_secs_f64(),
            refused_per_second: refused as f64 / duration.as_secs_f64(),
            succeeded,
            refused,
            latency_ms: self.successes.latency(),
            refusal_latency_ms: self.refusals.latency(),
            codes: self.codes.clone(),
        }
    }
}

pub struct Tally {
    timing: Timing,
    window: Range<Instant>,
    blank: Counts,
    all: Counts,
    by_verb: BTreeMap<Verb, Counts>,
    /// From when a command was due until it was sent.
    delays: Times,
    series: Series,
    /// These three count the warm-up too.
    first_refusals: BTreeMap<Code, Answer>,
    unanswered: u64,
    dropped: u64,
}

impl Tally {
    pub fn new(began: Instant, timing: Timing) -> Result<Self> {
        let blank = Counts {
            codes: BTreeMap::new(),
            successes: Times::new()?,
            refusals: Times::new()?,
        };
        Ok(Self {
            timing,
            window: timing.window(began),
            all: blank.clone(),
            blank,
            by_verb: BTreeMap::new(),
            delays: Times::new()?,
            series: Series::new(began, timing)?,
            first_refusals: BTreeMap::new(),
            unanswered: 0,
            dropped: 0,
        })
    }

    /// `wait` is from when the command was due until it was sent. A reply after the window adds
    /// nothing to the rate. Its latency counts, or a stall at the end would go unseen.
    pub fn record(&mut self, verb: Verb, wait: Range<Instant>, answer: Answer) {
        let (code, latency) = (answer.code, answer.at - wait.start);
        self.series.record(answer.at, code, latency);
        if answer.at >= self.window.start {
            self.delays.record(wait.end - wait.start);
            let own = self
                .by_verb
                .entry(verb)
                .or_insert_with(|| self.blank.clone());
            for counts in [own, &mut self.all] {
                if answer.at < self.window.end {
                    *counts.codes.entry(code).or_default() += 1;
                }
                match code.is_success() {
                    true => counts.successes.record(latency),
                    false => counts.refusals.record(latency),
                }
            }
        }
        if !code.is_success() {
            self.first_refusals.entry(code).or_insert(answer);
        }
    }

    pub fn record_unanswered(&mut self) {
        self.unanswered += 1;
    }

    pub fn record_drop(&mut self, at: Instant) {
        self.dropped += 1;
        self.series.record_drop(at);
    }

    pub fn succeeded(&self) -> u64 {
        self.all.count(true)
    }

    pub fn refused(&self) -> u64 {
        self.all.count(false)
    }

    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    pub fn measurement(&mut self, workload: Workload, unsent: u64) -> Measurement {
        let duration = self.timing.duration;
        let verbs = self.by_verb.iter();
        let refusals = self.first_refusals.iter();
        Measurement {
            workload,
            figures: self.all.figures(duration),
            commands: verbs
                .map(|(verb, counts)| (*verb, counts.figures(duration)))
                .collect(),
            dropped_connections: self.dropped,
            unanswered: self.unanswered,
            unsent,
            send_delay_ms: self.timing.rate.and(self.delays.latency()),
            first_refusals: refusals
                .map(|(code, answer)| (*code, answer.explain()))
                .collect(),
            drop_catch: None,
            why_no_transfers: None,
            series_step_seconds: self.series.step.as_secs_f64(),
            series: self.series.finish(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each command is a code, and the seconds at which it was due, sent and answered.
    fn measure(rate: Option<f64>, commands: &[(Code, [u64; 3])]) -> Measurement {
        let (began, seconds) = (Instant::now(), Duration::from_secs);
        let timing = Timing {
            warm_up: seconds(2),
            duration: seconds(4),
            rate,
        };
        let mut tally = Tally::new(began, timing).unwrap();
        for &(code, moments) in commands {
            let [due, sent, at] = moments.map(|moment| began + seconds(moment));
            let body = bytes::Bytes::new();
            tally.record(Verb::Create, due..sent, Answer { code, body, at });
        }
        tally.measurement(Workload::Create, 0)
    }

    fn longest_seconds(latency: Option<Latency>) -> f64 {
        (latency.unwrap().max / 1000.0).round()
    }

    #[test]
    fn only_successes_within_the_window_make_the_rate() {
        let commands = [
            (Code::COMPLETED, [0, 0, 1]),
            (Code::COMPLETED, [2, 2, 3]),
            (Code::FAILED, [3, 3, 5]),
            (Code::COMPLETED, [5, 5, 14]),
        ];
        let figures = measure(None, &commands).figures;
        assert_eq!((figures.per_second, figures.refused), (0.25, 1));
        assert_eq!(longest_seconds(figures.latency_ms), 9.0);
        assert_eq!(longest_seconds(figures.refusal_latency_ms), 2.0);
    }

    #[test]
    fn latency_runs_from_when_a_command_was_due() {
        let measured = measure(Some(1.0), &[(Code::COMPLETED, [2, 4, 5])]);
        assert_eq!(longest_seconds(measured.figures.latency_ms), 3.0);
        assert_eq!(longest_seconds(measured.send_delay_ms), 2.0);
    }
}
