//! Counts how attempts at transactions end. The counters are looked up once, as every command
//! adds to one.

use metrics::Counter;

#[derive(Clone, Copy)]
pub enum Outcome {
    Committed,
    /// It wrote nothing: a query, or a refusal.
    Read,
    /// It met another's lock, and let go of its own.
    Retried,
    Failed,
}

pub struct Outcomes([[Counter; 4]; 2]);

impl Default for Outcomes {
    fn default() -> Self {
        Self(["one", "several"].map(|shards| {
            ["committed", "read", "retried", "failed"].map(|outcome| {
                metrics::counter!("cluster_transactions_total", "shards" => shards, "outcome" => outcome)
            })
        }))
    }
}

impl Outcomes {
    pub fn count(&self, spans_shards: bool, outcome: Outcome) {
        self.0[usize::from(spans_shards)][outcome as usize].increment(1);
    }
}
