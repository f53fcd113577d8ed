//! When to send: a closed loop, in which each connection sends as soon as it is answered.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use tokio::task::JoinSet;
use tokio::time::{Instant, MissedTickBehavior, interval, timeout_at};

use super::Workload;
use super::fixture::Fixture;
use super::lane::Lane;
use super::tally::Tally;
use super::template::Template;

const PROGRESS_EVERY: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub warm_up: Duration,
    pub duration: Duration,
}

pub struct Progress {
    /// Including the warm-up.
    pub elapsed: Duration,
    pub succeeded: u64,
    pub refused: u64,
    pub dropped: u64,
}

struct Round {
    workload: Workload,
    fixture: Rc<Fixture>,
    end: Instant,
    turns: Cell<u64>,
    tally: RefCell<Tally>,
}

/// Returns once every command that was sent has an answer or has timed out.
pub async fn run(
    lanes: &mut Vec<Lane>,
    workload: Workload,
    fixture: &Rc<Fixture>,
    timing: Timing,
    watch: impl Fn(Progress),
) -> Result<Tally> {
    let template = workload.template(fixture)?;
    let began = Instant::now();
    let window = began + timing.warm_up..began + timing.warm_up + timing.duration;
    let round = Rc::new(Round {
        workload,
        fixture: fixture.clone(),
        end: window.end,
        turns: Cell::new(0),
        tally: RefCell::new(Tally::new(window)?),
    });
    let mut running = JoinSet::new();
    for lane in lanes.drain(..) {
        running.spawn_local(drive(lane, template.clone(), round.clone()));
    }
    let mut ticks = interval(PROGRESS_EVERY);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    loop {
        tokio::select! {
            lane = running.join_next() => match lane {
                Some(lane) => lanes.push(lane?),
                None => return Ok(round.tally.borrow().clone()),
            },
            _ = ticks.tick() => {
                let tally = round.tally.borrow();
                watch(Progress {
                    elapsed: began.elapsed(),
                    succeeded: tally.succeeded(),
                    refused: tally.refused(),
                    dropped: tally.dropped,
                });
            }
        }
    }
}

async fn drive(mut lane: Lane, mut template: Template, round: Rc<Round>) -> Lane {
    loop {
        if !lane.is_connected() {
            // Running out of time ends the loop just below.
            let _ = timeout_at(round.end, lane.reconnect()).await;
        }
        let sent = Instant::now();
        if sent >= round.end {
            return lane;
        }
        let turn = round.turns.replace(round.turns.get() + 1);
        let serial = round.workload.serial(&round.fixture, turn);
        let code = lane.send(template.fill(serial)).await;
        let mut tally = round.tally.borrow_mut();
        if let Some(code) = code {
            tally.record(code, serial, sent..Instant::now());
        }
        tally.dropped += u64::from(!lane.is_connected());
    }
}
