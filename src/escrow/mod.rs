//! Makes a deposit ready to be loaded: splits the file into objects, checks them all, and spools
//! them to temporary files in the order in which they can go in. It runs in the operator's
//! process, and knows of the cluster only what it is told.

mod plan;
mod split;
mod spool;

pub use plan::{Fault, Plan, Tally};
