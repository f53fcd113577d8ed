//! What came of a workload's commands, and the figures that follow from it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use hdrhistogram::Histogram;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use serde::Serialize;
use tokio::time::Instant;

use super::Workload;
use crate::client::Code;

const SAMPLE: usize = 100;
/// Well past the client's time limit for a reply.
const LONGEST_MICROSECONDS: u64 = 3_600_000_000;

#[derive(Clone)]
pub struct Tally {
    window: Range<Instant>,
    codes: BTreeMap<Code, u64>,
    microseconds: Histogram<u64>,
    /// Connections lost at any time, the warm-up included.
    pub dropped: u64,
    /// A uniform sample of the serials that succeeded, out of `seen`.
    sample: Vec<u64>,
    seen: usize,
    random: SmallRng,
}

#[derive(Debug, Serialize)]
pub struct Measurement {
    pub workload: Workload,
    pub per_second: f64,
    pub succeeded: u64,
    pub refused: u64,
    pub dropped_connections: u64,
    /// Of successes, so none if there were none.
    pub latency_ms: Option<Latency>,
    pub codes: BTreeMap<Code, u64>,
}

#[derive(Debug, Serialize)]
pub struct Latency {
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub p99_9: f64,
    pub max: f64,
}

impl Tally {
    pub fn new(window: Range<Instant>) -> Result<Self> {
        Ok(Self {
            window,
            codes: BTreeMap::new(),
            microseconds: Histogram::new_with_max(LONGEST_MICROSECONDS, 3)?,
            dropped: 0,
            sample: Vec::new(),
            seen: 0,
            random: SmallRng::from_rng(&mut rand::rng()),
        })
    }

    /// A reply after the window adds nothing to the rate. Its latency counts, or a stall at
    /// the end would go unseen.
    pub fn record(&mut self, code: Code, serial: u64, flight: Range<Instant>) {
        if self.window.contains(&flight.end) {
            *self.codes.entry(code).or_default() += 1;
        }
        if !code.is_success() {
            return;
        }
        if flight.end >= self.window.start {
            let latency = u64::try_from((flight.end - flight.start).as_micros());
            self.microseconds
                .saturating_record(latency.unwrap_or(u64::MAX));
        }
        self.seen += 1;
        if self.sample.len() < SAMPLE {
            self.sample.push(serial);
        } else if let Some(place) = self.sample.get_mut(self.random.random_range(0..self.seen)) {
            *place = serial;
        }
    }

    pub fn succeeded(&self) -> u64 {
        self.count(true)
    }

    pub fn refused(&self) -> u64 {
        self.count(false)
    }

    pub fn sample(&self) -> &[u64] {
        &self.sample
    }

    pub fn measurement(self, workload: Workload, duration: Duration) -> Measurement {
        let at = |quantile| self.microseconds.value_at_quantile(quantile) as f64 / 1000.0;
        Measurement {
            workload,
            per_second: self.succeeded() as f64 / duration.as_secs_f64(),
            succeeded: self.succeeded(),
            refused: self.refused(),
            dropped_connections: self.dropped,
            latency_ms: (!self.microseconds.is_empty()).then(|| Latency {
                p50: at(0.5),
                p90: at(0.9),
                p99: at(0.99),
                p99_9: at(0.999),
                max: at(1.0),
            }),
            codes: self.codes,
        }
    }

    fn count(&self, successes: bool) -> u64 {
        let chosen = self
            .codes
            .iter()
            .filter(|(code, _)| code.is_success() == successes);
        chosen.map(|(_, count)| count).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_successes_within_the_window_make_the_rate() {
        let began = Instant::now();
        let at = |seconds| began + Duration::from_secs(seconds);
        let [good, bad] = [b"1000", b"2400"].map(|digits| Code::from_digits(digits).unwrap());
        let mut tally = Tally::new(at(2)..at(6)).unwrap();
        tally.record(good, 1, at(0)..at(1));
        tally.record(good, 2, at(2)..at(3));
        tally.record(bad, 3, at(3)..at(4));
        tally.record(good, 4, at(5)..at(14));
        assert_eq!(tally.sample(), [1, 2, 4]);

        let measured = tally.measurement(Workload::Create, Duration::from_secs(4));
        assert_eq!((measured.per_second, measured.refused), (0.25, 1));
        assert!(measured.latency_ms.unwrap().max >= 9000.0);
    }
}
