//! What the tests of availability and the failover measurement add to the harness: faults, and
//! a load that remembers what it was told.

mod fault;
mod ledger;
mod load;
mod network;
mod poller;
mod session;
mod status;
mod story;

pub use fault::Fault;
pub use load::Load;
pub use network::Network;
pub use session::Tally;
pub use status::{Status, settle, verify};

/// Keeps a slow machine from turning into errors, for tests that are not about deadlines.
pub const PATIENT: &str = "[limits]\ncommand_deadline = '60s'";
/// Has even a short test take snapshots.
pub const SMALL_LOGS: &str = "[storage]\nsnapshot_after_kib = 8";
