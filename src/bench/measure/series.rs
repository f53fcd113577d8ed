//! Rate and latency over time, in steps that are short enough to show a failover and few enough
//! for a run of any length.

use std::time::Duration;

use anyhow::Result;
use tokio::time::Instant;

use super::tally::Times;
use crate::bench::options::schedule::Timing;
use crate::bench::report::Point;
use crate::client::reply::Code;

const SHORTEST_STEP: Duration = Duration::from_millis(100);
const MAX_STEPS: u32 = 1200;

pub struct Series {
    began: Instant,
    warm_up: Duration,
    /// Of the whole run.
    length: Duration,
    pub step: Duration,
    points: Vec<Point>,
    /// Of the step that is under way, which begins this long into the run.
    start: Duration,
    succeeded: u64,
    refused: u64,
    dropped: u64,
    times: Times,
}

impl Series {
    pub fn new(began: Instant, timing: Timing) -> Result<Self> {
        let length = timing.warm_up + timing.duration;
        let multiple = length
            .as_nanos()
            .div_ceil((SHORTEST_STEP * MAX_STEPS).as_nanos());
        Ok(Self {
            began,
            warm_up: timing.warm_up,
            length,
            step: SHORTEST_STEP * u32::try_from(multiple.max(1))?,
            points: Vec::new(),
            start: Duration::ZERO,
            succeeded: 0,
            refused: 0,
            dropped: 0,
            times: Times::new()?,
        })
    }

    /// A reply belongs to the step in which it arrives. After the end there is none.
    pub fn record(&mut self, at: Instant, code: Code, latency: Duration) {
        self.advance(at - self.began);
        match code.is_success() {
            true => self.succeeded += 1,
            false => self.refused += 1,
        }
        self.times.record(latency);
    }

    pub fn record_drop(&mut self, at: Instant) {
        self.advance(at - self.began);
        self.dropped += 1;
    }

    pub fn finish(&mut self) -> Vec<Point> {
        self.advance(self.length);
        std::mem::take(&mut self.points)
    }

    /// Closes every step that has ended by then.
    fn advance(&mut self, elapsed: Duration) {
        while self.start < self.length {
            let end = self.length.min(self.start + self.step);
            if elapsed < end {
                return;
            }
            let seconds = (end - self.start).as_secs_f64();
            let milliseconds = self.start.as_millis() as f64 - self.warm_up.as_millis() as f64;
            self.points.push(Point {
                seconds: milliseconds / 1000.0,
                per_second: self.succeeded as f64 / seconds,
                refused_per_second: self.refused as f64 / seconds,
                dropped_connections: self.dropped,
                latency_ms: self.times.latency(),
            });
            (self.start, self.succeeded, self.refused, self.dropped) = (end, 0, 0, 0);
            self.times.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn series(began: Instant, duration: Duration) -> Series {
        let timing = Timing {
            warm_up: Duration::from_millis(100),
            duration,
            rate: None,
        };
        Series::new(began, timing).unwrap()
    }

    #[test]
    fn a_stall_shows_as_empty_steps_and_then_a_slow_one() {
        let (began, ms) = (Instant::now(), Duration::from_millis);
        let mut series = series(began, ms(350));
        series.record(began + ms(50), Code::COMPLETED, ms(1));
        series.record_drop(began + ms(150));
        series.record(began + ms(350), Code::FAILED, ms(300));
        series.record(began + ms(420), Code::COMPLETED, ms(2));
        series.record(began + ms(900), Code::COMPLETED, ms(500));
        let seen = |point: Point| {
            let longest = point.latency_ms.map(|latency| latency.max.round());
            let rates = [point.per_second, point.refused_per_second];
            (point.seconds, rates, point.dropped_connections, longest)
        };
        assert_eq!(
            Vec::from_iter(series.finish().into_iter().map(seen)),
            [
                (-0.1, [10.0, 0.0], 0, Some(1.0)),
                (0.0, [0.0, 0.0], 1, None),
                (0.1, [0.0, 0.0], 0, None),
                (0.2, [0.0, 10.0], 0, Some(300.0)),
                (0.3, [20.0, 0.0], 0, Some(2.0)),
            ]
        );
    }

    #[test]
    fn a_week_has_no_more_steps_than_two_minutes() {
        let mut week = series(Instant::now(), Duration::from_secs(7 * 24 * 3600));
        assert_eq!(week.finish().len(), MAX_STEPS as usize);
    }
}
