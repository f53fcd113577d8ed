//! When to send. In a closed loop, that is as soon as a connection is free. At a fixed rate every
//! command has its moment from the start, however the server fares, and its latency runs from
//! then: a stall is charged with all the commands that it held up.

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep_until};

use super::alarm::Alarm;

/// How long after the end a command that was due before it may still go out.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub warm_up: Duration,
    pub duration: Duration,
    /// Commands a second, above zero. None for a closed loop.
    pub rate: Option<f64>,
}

impl Timing {
    /// The time that is measured.
    pub fn window(self, began: Instant) -> Range<Instant> {
        began + self.warm_up..began + self.warm_up + self.duration
    }
}

pub struct Schedule {
    began: Instant,
    pub end: Instant,
    pace: Option<Pace>,
}

struct Pace {
    rate: f64,
    /// Of commands that are due before the end.
    total: u64,
    taken: Cell<u64>,
    /// A permit for each command that is due. It is fair, so connections take turns.
    due: Semaphore,
}

impl Pace {
    fn offset(&self, turn: u64) -> Duration {
        Duration::from_secs_f64(turn as f64 / self.rate)
    }

    fn due_by(&self, elapsed: Duration) -> u64 {
        ((elapsed.as_secs_f64() * self.rate) as u64 + 1).min(self.total)
    }
}

impl Schedule {
    pub fn new(began: Instant, timing: Timing) -> Self {
        let end = timing.window(began).end;
        let pace = timing.rate.map(|rate| Pace {
            rate,
            // Without the allowance, a rounding error could add one at the very end.
            total: (((end - began).as_secs_f64() * rate - 1e-6).ceil() as u64).max(1),
            taken: Cell::new(0),
            due: Semaphore::new(0),
        });
        Self { began, end, pace }
    }

    /// Waits for a command to be due, and returns when it was. None once there are no more.
    pub async fn next(&self) -> Option<Instant> {
        let Some(pace) = &self.pace else {
            return Some(Instant::now()).filter(|now| *now < self.end);
        };
        pace.due.acquire().await.ok()?.forget();
        let turn = pace.taken.replace(pace.taken.get() + 1);
        if turn + 1 == pace.total {
            pace.due.close();
        }
        Some(self.began + pace.offset(turn))
    }

    /// Makes commands due. It must run for as long as anyone waits in [`next`](Self::next).
    pub async fn keep_time(&self) -> io::Result<()> {
        let Some(pace) = &self.pace else {
            return Ok(());
        };
        let (alarm, mut released) = (Alarm::new()?, 0);
        while released < pace.total {
            alarm
                .sleep_until(self.began + pace.offset(released))
                .await?;
            let due = pace.due_by(self.began.elapsed()).max(released);
            pace.due.add_permits((due - released) as usize);
            released = due;
        }
        sleep_until(self.end + GRACE).await;
        pace.due.close();
        Ok(())
    }

    /// How many are due by `now` and have found no free connection.
    pub fn backlog(&self, now: Instant) -> u64 {
        let waiting = |pace: &Pace| {
            pace.due_by(now - self.began)
                .saturating_sub(pace.taken.get())
        };
        self.pace.as_ref().map_or(0, waiting)
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::sleep;

    use super::*;

    fn schedule(milliseconds: u64, rate: Option<f64>) -> Schedule {
        let timing = Timing {
            warm_up: Duration::ZERO,
            duration: Duration::from_millis(milliseconds),
            rate,
        };
        Schedule::new(Instant::now(), timing)
    }

    #[tokio::test]
    async fn a_stall_moves_no_commands_moment_and_none_goes_early() {
        let schedule = schedule(100, Some(100.0));
        let client = async {
            let mut moments = Vec::new();
            while let Some(due) = schedule.next().await {
                assert!(due <= Instant::now() + Duration::from_micros(1));
                moments.push(((due - schedule.began).as_secs_f64() * 1000.0).round() as u64);
                if moments.len() == 2 {
                    sleep(Duration::from_millis(50)).await;
                }
            }
            moments
        };
        let moments = tokio::select! {
            biased;
            moments = client => moments,
            ended = schedule.keep_time() => panic!("{ended:?}"),
        };
        assert_eq!(moments, [0, 10, 20, 30, 40, 50, 60, 70, 80, 90]);
        assert_eq!(schedule.backlog(schedule.end), 0);
    }

    #[tokio::test]
    async fn what_no_connection_took_in_time_is_left_as_a_backlog() {
        let schedule = schedule(20, Some(1000.0));
        let (ended, first) = tokio::join!(schedule.keep_time(), schedule.next());
        assert!(ended.is_ok() && first.is_some());
        assert_eq!(schedule.next().await, None);
        assert_eq!(schedule.backlog(schedule.end), 19);
    }

    #[tokio::test(start_paused = true)]
    async fn a_closed_loop_sends_at_once_until_the_end() {
        let schedule = schedule(100, None);
        sleep(Duration::from_millis(60)).await;
        assert_eq!(schedule.next().await, Some(Instant::now()));
        sleep(Duration::from_millis(60)).await;
        assert_eq!(schedule.next().await, None);
    }
}
