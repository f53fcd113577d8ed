//! `clock`: reading the registry's time, mending it after wrong clocks, and moving a sandbox's.

use anyhow::Result;
use clap::Subcommand;
use eppcluster_registry::types::time::Wait;
use eppcluster_store::ShardId;

use crate::cli::terminal::Global;
use crate::operator::api::{Clock, Command, Rewound};
use crate::operator::cluster::warnings::length;

#[derive(Subcommand)]
pub enum ClockCommand {
    /// Follow the nodes' clocks after most of them have jumped; whatever is then due happens at once
    Accept,
    /// Move a sandbox's clock forward, on every node and for good
    Advance {
        /// Such as 45d, 12h or "1d 30m"; a year is written in days
        #[arg(value_name = "TIME")]
        by: Wait,
    },
    /// Bring back every shard whose time is ahead of the cluster's
    Rewind,
    /// Print the registry's time
    Show,
}

impl ClockCommand {
    pub async fn run(self, global: &Global) -> Result<()> {
        let command = match self {
            Self::Advance { by } => Command::ClockAdvance { by },
            Self::Accept => Command::ClockAccept,
            Self::Rewind => return rewind(global).await,
            Self::Show => Command::ClockShow,
        };
        let clock: Clock = global.client()?.call(&command).await?;
        global.print(&clock, |clock| {
            let whose = if clock.sandbox { "sandbox" } else { "registry" };
            format!("The {whose}'s time is {}.", clock.now)
        })
    }
}

async fn rewind(global: &Global) -> Result<()> {
    let shards: Vec<Rewound> = global.client()?.call(&Command::ClockRewind).await?;
    let line = |it: &Rewound| {
        format!(
            "Shard {} went back by {}.\n",
            ShardId(it.shard),
            length(it.seconds)
        )
    };
    global.print(&shards, |shards| match &shards[..] {
        [] => "No shard's time is ahead.".to_owned(),
        shards => shards.iter().map(line).collect(),
    })
}
