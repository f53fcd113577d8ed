//! Keeps one registrar from starving another, and all of them from swamping the node.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{Instant, sleep_until, timeout_at};

/// Commands that a node has sent to shards at one time: one registrar's, and all.
const IN_FLIGHT_A_REGISTRAR: usize = 128;
const IN_FLIGHT: usize = 2048;
/// A registrar that has been quiet may send this much of its rate at once.
const BURST: Duration = Duration::from_secs(1);
/// A command that its rate limit would hold for longer is refused.
const LONGEST_DELAY: Duration = Duration::from_secs(2);

pub struct Traffic {
    shares: Mutex<BTreeMap<RegistrarId, Arc<RegistrarTraffic>>>,
    in_flight: Semaphore,
}

/// What one registrar's sessions on this node share.
pub struct RegistrarTraffic {
    in_flight: Semaphore,
    /// When its commands so far would have been sent, at exactly its rate.
    paid_until: Mutex<Instant>,
    /// A registrar has one password being hashed at a time.
    pub hashing: tokio::sync::Mutex<()>,
    pub counting: tokio::sync::Mutex<()>,
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            shares: Mutex::default(),
            in_flight: Semaphore::new(IN_FLIGHT),
        }
    }
}

impl Traffic {
    pub fn share(&self, registrar: &RegistrarId) -> Arc<RegistrarTraffic> {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        let share = shares.entry(registrar.clone()).or_insert_with(|| {
            Arc::new(RegistrarTraffic {
                in_flight: Semaphore::new(IN_FLIGHT_A_REGISTRAR),
                paid_until: Mutex::new(Instant::now()),
                hashing: Default::default(),
                counting: Default::default(),
            })
        });
        share.clone()
    }

    /// Waits first among the registrar's own commands, so its crowd never fills the common queue.
    pub async fn turn<'a>(
        &'a self,
        share: &'a RegistrarTraffic,
        deadline: Instant,
    ) -> Result<[SemaphorePermit<'a>; 2], Refusal> {
        let turn = async {
            Some([
                share.in_flight.acquire().await.ok()?,
                self.in_flight.acquire().await.ok()?,
            ])
        };
        let turn = timeout_at(deadline, turn).await.ok().flatten();
        turn.ok_or_else(|| Reason::Unavailable.because("the node is overloaded"))
    }
}

impl RegistrarTraffic {
    /// Delays a command to keep to `rate` a second; 0 is no limit.
    pub async fn pace(&self, rate: u32, now: Instant) -> Result<(), Refusal> {
        let Some(cost) = Duration::from_secs(1).checked_div(rate) else {
            return Ok(());
        };
        let delay = {
            let mut paid_until = self
                .paid_until
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            let until = now.max(*paid_until) + cost;
            let delay = (until - now).saturating_sub(BURST);
            if delay > LONGEST_DELAY {
                return Err(Reason::RateLimited.because(format!("{rate} commands a second")));
            }
            *paid_until = until;
            delay
        };
        if !delay.is_zero() {
            sleep_until(now + delay).await;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use futures_util::future::join_all;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_burst_passes_then_commands_are_spaced_then_refused() {
        let share = Traffic::default().share(&"reg-a".parse().unwrap());
        let began = Instant::now();
        let send = async |_| {
            share
                .pace(10, began)
                .await
                .ok()
                .map(|()| began.elapsed().as_millis())
        };
        let delays = join_all((0..31).map(send)).await;
        assert_eq!(delays[9..12], [Some(0), Some(100), Some(200)]);
        assert_eq!(delays[29..], [Some(2000), None]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_registrar_at_its_limit_leaves_room_for_another() {
        let traffic = Traffic::default();
        let [busy, quiet] = ["reg-a", "reg-b"].map(|id| traffic.share(&id.parse().unwrap()));
        let deadline = Instant::now() + Duration::from_secs(5);
        let turns = join_all((0..IN_FLIGHT + 1).map(|_| traffic.turn(&busy, deadline))).await;
        assert_eq!(turns.iter().flatten().count(), IN_FLIGHT_A_REGISTRAR);
        assert!(traffic.turn(&quiet, Instant::now()).await.is_ok());
    }
}
