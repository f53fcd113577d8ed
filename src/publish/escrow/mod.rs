//! Data escrow (RFC 8909, RFC 9022): writing a zone's deposit, and moving in from one.

pub mod export;
pub mod import;
pub mod roids;
mod xml;
