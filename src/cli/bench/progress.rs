//! How far a run has come: a bar on a terminal, and now and then a line elsewhere.

use std::cell::Cell;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::bench::measure::Progress;
use crate::bench::options::schedule::Timing;
use crate::cli::terminal::output::note;

const REDRAW_EVERY: Duration = Duration::from_millis(200);
const LINE_EVERY: Duration = Duration::from_secs(10);

pub struct Meter {
    bar: ProgressBar,
    /// When it was last shown, and the count then.
    shown: Cell<(Instant, Option<u64>)>,
}

impl Meter {
    pub fn new(name: &'static str, length: u64) -> Result<Self> {
        let bar = ProgressBar::new(length)
            .with_style(ProgressStyle::with_template("{prefix:10} {bar:30} {msg}")?)
            .with_prefix(name)
            .with_finish(ProgressFinish::AndClear);
        Ok(Self {
            bar,
            shown: Cell::new((Instant::now(), None)),
        })
    }

    pub fn of_workload(name: &'static str, timing: Timing) -> Result<Self> {
        let meter = Self::new(
            name,
            (timing.warm_up + timing.duration).as_millis().try_into()?,
        )?;
        if meter.bar.is_hidden() {
            note(format_args!("Running {name}."));
        }
        Ok(meter)
    }

    /// For work that is counted towards the bar's length.
    pub fn count(&self, done: u64) {
        self.show(done, done, |rate| {
            format!(
                "{done} of {}, {rate:.0}/s",
                self.bar.length().unwrap_or(done)
            )
        });
    }

    pub fn watch(&self, timing: Timing, progress: Progress) {
        let Progress {
            elapsed,
            succeeded,
            refused,
            dropped,
            backlog,
        } = progress;
        let position = elapsed.as_millis().try_into().unwrap_or(u64::MAX);
        self.show(position, succeeded, |rate| {
            let Some(measured) = elapsed.checked_sub(timing.warm_up) else {
                return "warming up".to_owned();
            };
            let waiting = timing.rate.map(|_| format!(", {backlog} waiting"));
            format!(
                "{} s, {rate:.0}/s, {refused} refused, {dropped} dropped{}",
                measured.as_secs(),
                waiting.unwrap_or_default()
            )
        });
    }

    /// `message` is given the rate at which `count` has grown since the last one.
    fn show(&self, position: u64, count: u64, message: impl FnOnce(f64) -> String) {
        let (then, Some(before)) = self.shown.get() else {
            return self.shown.set((Instant::now(), Some(count)));
        };
        let (passed, is_hidden) = (then.elapsed(), self.bar.is_hidden());
        if passed < if is_hidden { LINE_EVERY } else { REDRAW_EVERY } {
            return;
        }
        self.shown.set((Instant::now(), Some(count)));
        let message = message(count.saturating_sub(before) as f64 / passed.as_secs_f64());
        if is_hidden {
            note(format_args!("{}: {message}", self.bar.prefix()));
        }
        self.bar.set_position(position);
        self.bar.set_message(message);
    }
}
