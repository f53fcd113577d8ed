//! The operator API for single objects, and for what waits on an operator's decision.

pub mod change_requests;
pub mod history;
pub mod import;
pub mod launch;
pub mod links;
pub mod lock;
pub mod review;
pub mod show;
mod wording;
