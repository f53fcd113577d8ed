//! `zone` and `policy`: applying policy files, and showing what is in force.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Subcommand;
use serde::Serialize;

use super::output::{note, table};
use super::{Global, zone_file};
use crate::operator::api::Command;
use crate::registry::name::ZoneName;
use crate::registry::policy::{ClusterPolicy, ZonePolicy};
use crate::text_file;

#[derive(Subcommand)]
pub enum Zone {
    /// Add a zone, or replace its policy, from a TOML file
    Apply { file: PathBuf },
    /// List the zones
    List,
    /// Print a zone's policy, as a file that `zone apply` takes
    Show { name: ZoneName },
}

#[derive(Subcommand)]
pub enum Policy {
    /// Replace the cluster-wide policy from a TOML file
    Apply { file: PathBuf },
    /// Print it, as a file that `policy apply` takes
    Show,
}

fn print_toml(global: &Global, policy: &impl Serialize) -> Result<()> {
    let text = toml::to_string(policy)?;
    global.print(policy, |_| text)
}

impl Zone {
    pub async fn run(self, global: &Global) -> Result<()> {
        match self {
            Self::Apply { file } => {
                let policy = zone_file::read(&file)?;
                let policy: ZonePolicy = global
                    .client()?
                    .call(&Command::ZoneApply { policy })
                    .await?;
                global.print(&policy, |policy| {
                    format!("The policy of the zone {} is in force.", policy.name)
                })
            }
            Self::Show { name } => print_toml(
                global,
                &global
                    .client()?
                    .call::<ZonePolicy>(&Command::ZoneShow { name })
                    .await?,
            ),
            Self::List => {
                let zones: Vec<ZonePolicy> = global.client()?.call(&Command::ZoneList).await?;
                let row = |zone: &ZonePolicy| {
                    [
                        zone.name.to_string(),
                        zone.domains.max_years.to_string(),
                        zone.transfers.approve_after.to_string(),
                    ]
                };
                global.print(&zones, |zones| {
                    table(
                        ["ZONE", "MAX YEARS", "TRANSFERS APPROVED AFTER"],
                        zones.iter().map(row),
                    )
                })
            }
        }
    }
}

impl Policy {
    pub async fn run(self, global: &Global) -> Result<()> {
        match self {
            Self::Apply { file } => {
                let text = text_file::read(&file)?;
                let policy: ClusterPolicy =
                    text_file::parse_toml(&text).with_context(|| file.display().to_string())?;
                // A failed `policy show > FILE` leaves such a file.
                if text.trim().is_empty() {
                    note(format_args!(
                        "{} is empty, so every setting goes back to its default.",
                        file.display()
                    ));
                }
                policy
                    .validate()
                    .with_context(|| file.display().to_string())?;
                let policy: ClusterPolicy = global
                    .client()?
                    .call(&Command::PolicyApply { policy })
                    .await?;
                global.print(&policy, |_| {
                    "The cluster-wide policy is in force.".to_owned()
                })
            }
            Self::Show => print_toml(
                global,
                &global
                    .client()?
                    .call::<ClusterPolicy>(&Command::PolicyShow)
                    .await?,
            ),
        }
    }
}
