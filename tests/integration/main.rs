//! Tests of the real binary, as its users meet it.

// A panic is how a test fails, in the harness as much as in the test itself.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod availability;
mod change;
mod commands;
mod durability;
mod examples;
mod formats;
mod harness;
mod icann;
mod launch;
mod life_cycle;
mod money;
mod monitoring;
mod protocol;
mod publishing;
mod schema;
mod session;
