//! Runs one workload: each connection takes its turns from the schedule, and tallies the answers.

mod series;
mod tally;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::task::JoinSet;
use tokio::time::{Instant, MissedTickBehavior, interval, timeout_at};

use self::tally::Tally;
use super::options::schedule::{Schedule, Timing};
use super::report::Measurement;
use super::target::worker::Worker;
use super::workload::Script;

const PROGRESS_EVERY: Duration = Duration::from_millis(250);

pub struct Progress {
    /// Including the warm-up.
    pub elapsed: Duration,
    pub succeeded: u64,
    pub refused: u64,
    pub dropped: u64,
    /// Commands that are due and wait for a connection.
    pub backlog: u64,
}

struct Round {
    script: Rc<Script>,
    schedule: Schedule,
    tally: RefCell<Tally>,
}

/// Returns once every command that was sent has an answer or has timed out.
pub async fn run(
    workers: &mut Vec<Worker>,
    script: &Rc<Script>,
    timing: Timing,
    watch: impl Fn(Progress),
) -> Result<Measurement> {
    let began = Instant::now();
    let round = Rc::new(Round {
        script: script.clone(),
        schedule: Schedule::new(began, timing),
        tally: RefCell::new(Tally::new(began, timing)?),
    });
    let mut running = JoinSet::new();
    for (place, worker) in workers.drain(..).enumerate() {
        let round = round.clone();
        running.spawn_local(async move { (place, drive(worker, &round).await) });
    }
    let mut clock = std::pin::pin!(round.schedule.keep_time());
    let (mut is_keeping_time, mut finished) = (true, Vec::new());
    let mut ticks = interval(PROGRESS_EVERY);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    loop {
        tokio::select! {
            kept = &mut clock, if is_keeping_time => {
                kept.context("cannot set a timer")?;
                is_keeping_time = false;
            }
            worker = running.join_next() => match worker {
                Some(worker) => finished.push(worker?),
                None => break,
            },
            _ = ticks.tick() => watch(round.progress(began)),
        }
    }
    // In their old order, so that they keep their seats.
    finished.sort_by_key(|(place, _)| *place);
    for (_, worker) in finished {
        workers.push(worker?);
    }
    let unsent = round.schedule.backlog(round.schedule.end);
    Ok(round
        .tally
        .borrow_mut()
        .measurement(script.workload, unsent))
}

impl Round {
    fn progress(&self, began: Instant) -> Progress {
        let tally = self.tally.borrow();
        Progress {
            elapsed: began.elapsed(),
            succeeded: tally.succeeded(),
            refused: tally.refused(),
            dropped: tally.dropped(),
            backlog: self.schedule.backlog(Instant::now()),
        }
    }
}

async fn drive(mut worker: Worker, round: &Round) -> Result<Worker> {
    let schedule = &round.schedule;
    loop {
        if !worker.is_connected() && timeout_at(schedule.end, worker.reconnect()).await.is_err() {
            return Ok(worker);
        }
        let Some(due) = schedule.next().await else {
            return Ok(worker);
        };
        let sent = Instant::now();
        let (verb, answer) = round.script.perform(&mut worker).await?;
        let mut tally = round.tally.borrow_mut();
        match answer {
            Some(answer) => tally.record(verb, due..sent, answer),
            None => tally.record_unanswered(),
        }
        if !worker.is_connected() {
            tally.record_drop(Instant::now());
        }
    }
}
