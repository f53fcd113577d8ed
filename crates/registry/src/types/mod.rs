//! The values that every other module is written in. They know nothing of policy or of records.

pub mod amount;
pub mod edit;
pub mod encoding;
pub mod fingerprint;
pub mod id;
pub mod name;
pub mod refusal;
#[cfg(test)]
mod refusals_page;
pub mod result_code;
pub mod seal;
pub mod service;
pub mod setting;
pub mod status;
pub mod time;
