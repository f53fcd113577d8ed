//! The operator API for a registrar's money and its portfolio.

pub mod accounts;
pub mod portfolio;
