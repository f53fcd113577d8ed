//! `zone` and `policy`: applying policy files, and showing what is in force.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use eppcluster_registry::catalog::lists::List;
use eppcluster_registry::idn;
use eppcluster_registry::policy::{ClusterPolicy, ZonePolicy};
use eppcluster_registry::types::name::{ZoneName, both_forms};
use serde::Serialize;

use super::{lists, policy_file};
use crate::cli::terminal::Global;
use crate::cli::terminal::download::Destination;
use crate::cli::terminal::output::{note, table};
use crate::file::text;
use crate::operator::api::{Command, Export};

#[derive(Subcommand)]
pub enum Zone {
    /// Add a zone, or replace its policy, from a TOML file
    Apply { file: PathBuf },
    /// List the zones
    List,
    /// Print a zone's policy, as a file that `zone apply` takes
    Show { name: ZoneName },
    /// Write a zone's master file
    Export {
        zone: ZoneName,
        #[command(flatten)]
        destination: Destination,
    },
    /// Replace any of a zone's lists of names, all at once or not at all
    Names {
        zone: ZoneName,
        #[command(flatten)]
        files: NameLists,
    },
}

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct NameLists {
    /// CSV: label, price, and with a header a column renew
    #[arg(long, value_name = "F")]
    premium: Option<PathBuf>,
    /// Labels that cannot be registered, one on each line
    #[arg(long, value_name = "F")]
    reserved: Option<PathBuf>,
    /// CSV: a label, and an allocation token that opens it
    #[arg(long, value_name = "F")]
    tokens: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Policy {
    /// Replace the cluster-wide policy from a TOML file
    Apply { file: PathBuf },
    /// Print it, as a file that `policy apply` takes
    Show,
}

fn print_toml(global: &Global, heading: &str, policy: &impl Serialize) -> Result<()> {
    let text = toml::to_string(policy)?;
    global.print(policy, |_| format!("{heading}{text}"))
}

impl Zone {
    pub async fn run(self, global: &Global) -> Result<()> {
        match self {
            Self::Apply { file } => {
                let policy = Box::new(policy_file::read(&file)?);
                let policy: ZonePolicy = global
                    .client()?
                    .call(&Command::ZoneApply { policy })
                    .await?;
                global.print(&policy, |policy| {
                    format!(
                        "The policy of the zone {} is in force.",
                        both_forms(&policy.name)
                    )
                })
            }
            Self::Show { name } => {
                let comment =
                    idn::unicode_name(name.as_str()).map(|unicode| format!("# {unicode}\n"));
                let policy: ZonePolicy = global.client()?.call(&Command::ZoneShow { name }).await?;
                print_toml(global, &comment.unwrap_or_default(), &policy)
            }
            Self::Export { zone, destination } => {
                destination.save(global, &Export::Zone { zone }).await
            }
            Self::Names { zone, files } => {
                let paths = [
                    (List::Premium, files.premium),
                    (List::Reserved, files.reserved),
                    (List::Tokens, files.tokens),
                ];
                let (counts, _) =
                    lists::import(&global.client()?, Some(zone), paths, Default::default()).await?;
                global.print(&counts, |counts| {
                    table(
                        ["LIST", "ROWS"],
                        counts
                            .iter()
                            .map(|own| [own.list.as_str().to_owned(), own.rows.to_string()]),
                    )
                })
            }
            Self::List => {
                let zones: Vec<ZonePolicy> = global.client()?.call(&Command::ZoneList).await?;
                let row = |zone: &ZonePolicy| {
                    [
                        both_forms(&zone.name),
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
                let text = text::read(&file)?;
                let policy: ClusterPolicy =
                    text::parse_toml(&text).with_context(|| file.display().to_string())?;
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
            Self::Show => {
                let policy: ClusterPolicy = global.client()?.call(&Command::PolicyShow).await?;
                print_toml(global, "", &policy)
            }
        }
    }
}
