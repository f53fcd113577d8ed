//! Makes a deposit ready to be loaded: splits the file into objects, checks them all, and spools
//! them to temporary files in the order in which they can go in. It runs in the operator's
//! process, and knows of the cluster only what it is told.

mod encoding;
mod plan;
mod split;
mod spool;
mod tally;

pub use plan::Plan;
pub use tally::{Fault, Tally};
