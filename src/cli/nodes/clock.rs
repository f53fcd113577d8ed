//! `clock`: reading the registry's clock, and moving a sandbox's.

use anyhow::Result;
use clap::Subcommand;
use eppcluster_registry::types::time::Wait;

use crate::cli::terminal::Global;
use crate::operator::api::{Clock, Command};

#[derive(Subcommand)]
pub enum ClockCommand {
    /// Move a sandbox's clock forward, on every node and for good
    Advance {
        /// Such as 45d, 12h or "1d 30m"; a year is written in days
        #[arg(value_name = "TIME")]
        by: Wait,
    },
    /// Print the registry's time
    Show,
}

impl ClockCommand {
    pub async fn run(self, global: &Global) -> Result<()> {
        let command = match self {
            Self::Advance { by } => Command::ClockAdvance { by },
            Self::Show => Command::ClockShow,
        };
        let clock: Clock = global.client()?.call(&command).await?;
        global.print(&clock, |clock| {
            let whose = if clock.sandbox { "sandbox" } else { "registry" };
            format!("The {whose}'s time is {}.", clock.now)
        })
    }
}
