//! What the registry gives to the world outside EPP. All of it only reads the records, but for the
//! import of a deposit, which stays beside the export whose format it shares.

pub mod dns;
pub mod escrow;
pub mod rdap;
pub mod reports;
