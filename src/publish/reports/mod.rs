//! Reports that are made from a snapshot.

pub mod statement;
