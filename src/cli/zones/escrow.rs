//! `escrow`: writing a zone's deposit, and moving in from one.

use std::cell::Cell;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use clap::Subcommand;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::catalog::registrar::Registrar;
use eppcluster_registry::operator::import::Deposited;
use eppcluster_registry::policy::ZonePolicy;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::encoding::Encodable;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_store::Version;
use futures_util::{TryStreamExt, stream};

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::Why;
use crate::cli::terminal::download::{Destination, receive};
use crate::cli::terminal::output::{Progress, Reported};
use crate::client::printable;
use crate::net::password;
use crate::operator::api::actions::Attribution;
use crate::operator::api::{Command, Export};
use crate::operator::client::{Client, Refused};
use crate::publish::escrow::import::Plan;
use crate::publish::escrow::import::tally::{Fault, Tally};

/// About how many bytes of objects go in one request, which may have 1 MiB.
const REQUEST_BYTES: usize = 300_000;
/// One runs while the other waits for the disk, or is being read.
const REQUESTS_AT_ONCE: usize = 2;
/// How often a batch is sent. Loading one twice does no harm.
const ATTEMPTS: u32 = 5;

#[derive(Subcommand)]
pub enum Escrow {
    /// Write a full deposit of a zone (RFC 8909, RFC 9022)
    Export {
        zone: ZoneName,
        #[command(flatten)]
        destination: Destination,
    },
    /// Check a full XML deposit, and load it; run it again to resume
    Import {
        file: PathBuf,
        /// Only check it
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        why: Why,
    },
}

impl Escrow {
    pub async fn run(self, global: &Global) -> Result<()> {
        let (file, dry_run, why) = match self {
            Self::Export { zone, destination } => {
                return destination.save(global, &Export::Escrow { zone }).await;
            }
            Self::Import { file, dry_run, why } => (file, dry_run, why),
        };
        let client = global.client()?;
        let mut plan = check(&client, &file).await?;
        let faults = plan.tally.fault_count;
        if faults == 0 && !dry_run {
            load(&client, &mut plan, why.into())
                .await
                .context("the import stopped; run it again to resume")?;
        }
        global.print(&plan.tally, |tally| {
            describe(tally, faults == 0 && !dry_run)
        })?;
        let listed = plan.tally.faults.iter().map(
            |Fault {
                 line,
                 object,
                 fault,
             }| {
                format!(
                    "\nline {line}: {}",
                    printable::line(&format!("{object}: {fault}"))
                )
            },
        );
        ensure!(
            faults == 0,
            Reported(format!(
                "nothing was imported, as {} has faults ({faults}):{}",
                file.display(),
                listed.collect::<String>()
            ))
        );
        Ok(())
    }
}

async fn check(client: &Client, file: &Path) -> Result<Plan> {
    let mut catalog = Catalog::default();
    let zones: Vec<ZonePolicy> = client.call(&Command::ZoneList).await?;
    let registrars: Vec<Registrar> = client.call(&Command::RegistrarList).await?;
    catalog.settings.zones = zones
        .into_iter()
        .map(|zone| (zone.name.clone(), zone))
        .collect();
    catalog.settings.policy = client.call(&Command::PolicyShow).await?;
    catalog.registrars = registrars
        .into_iter()
        .map(|own| (own.id.clone(), own))
        .collect();

    let progress = Progress::new();
    let show = |count: u64| {
        if count.is_multiple_of(100_000) {
            progress.show(format!("{count} objects read"))
        }
    };
    let mut plan = Plan::read(file, catalog, show)
        .with_context(|| format!("cannot import {}", file.display()))?;
    drop(progress);
    let mut text = Vec::new();
    receive(client.export(&Export::Roids).await?, |piece| {
        text.extend_from_slice(piece);
        let whole: Vec<u8> = text
            .drain(
                ..text
                    .iter()
                    .rposition(|b| *b == b'\n')
                    .map_or(0, |at| at + 1),
            )
            .collect();
        str::from_utf8(&whole)?
            .lines()
            .for_each(|line| plan.meet(line));
        Ok(())
    })
    .await?;
    plan.check_links()?;
    Ok(plan)
}

async fn load(client: &Client, plan: &mut Plan, attribution: Attribution) -> Result<()> {
    client
        .call::<()>(&Command::RoidsSkip {
            past: plan.highest_number,
        })
        .await?;
    for (id, settings) in std::mem::take(&mut plan.registrars) {
        client
            .call::<Registrar>(&Command::RegistrarAdd {
                id,
                password: password::generate(),
                settings,
            })
            .await?;
    }
    let (progress, watermark, count) = (Progress::new(), plan.watermark.to_string(), Cell::new(0));
    let send = async |batch: Vec<Deposited>| {
        let command = Command::EscrowLoad {
            watermark: watermark.clone(),
            objects: BASE64_STANDARD.encode(encode_oldest(&batch)?),
            attribution: attribution.clone(),
        };
        persist(|| client.call(&command)).await?;
        count.update(|count| count + batch.len());
        if count.get() >= 100_000 {
            progress.show(format!("{}00000 objects loaded", count.get() / 100_000));
        }
        anyhow::Ok(())
    };
    for stage in 0..Plan::STAGES {
        let mut objects = plan.stage(stage)?;
        let batches = std::iter::from_fn(|| next_batch(&mut objects).transpose());
        stream::iter(batches)
            .try_for_each_concurrent(REQUESTS_AT_ONCE, send)
            .await?;
    }
    Ok(())
}

/// In format 1 if that has a place for it, as the node may be of any release.
fn encode_oldest(value: &impl Encodable) -> Result<Bytes, Refusal> {
    Ok(encoding::encode(Version::ONE, value)
        .or_else(|_| encoding::encode(Version::LATEST, value))?)
}

fn next_batch(
    objects: &mut impl Iterator<Item = Result<Deposited>>,
) -> Result<Option<Vec<Deposited>>> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    while bytes < REQUEST_BYTES
        && let Some(object) = objects.next().transpose()?
    {
        bytes += encode_oldest(&object)?.len();
        batch.push(object);
    }
    Ok((!batch.is_empty()).then_some(batch))
}

/// Tries again after a failure that may pass.
async fn persist<F: Future<Output = Result<()>>>(send: impl Fn() -> F) -> Result<()> {
    for _ in 1..ATTEMPTS {
        match send().await {
            Err(error) if !error.is::<Refused>() => {
                tokio::time::sleep(Duration::from_secs(1)).await
            }
            outcome => return outcome,
        }
    }
    send().await
}

fn describe(tally: &Tally, is_loaded: bool) -> String {
    let Tally {
        domains,
        hosts,
        contacts,
        new_registrars,
        present,
        ..
    } = tally;
    let verb = if is_loaded { "Imported" } else { "Checked" };
    let mut text = format!(
        "{verb} {domains} domains, {hosts} hosts, {contacts} contacts and {new_registrars} new registrars.\n"
    );
    if *present > 0 {
        let _ = writeln!(text, "{present} of the objects were there already.");
    }
    for (what, count) in &tally.passed_over {
        let _ = writeln!(text, "Not kept: {count} of {}.", printable::line(what));
    }
    if is_loaded && *new_registrars > 0 {
        text.push_str(
            "Give each new registrar a password and a certificate with `registrar set`.\n",
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_batch_is_sent_again_after_an_outage_and_not_after_a_refusal() {
        let attempts = async |failure: fn() -> anyhow::Error| {
            let count = Cell::new(0);
            let send = || async {
                count.update(|count| count + 1);
                Err(failure())
            };
            persist(send).await.unwrap_err();
            count.get()
        };
        assert_eq!(
            attempts(|| anyhow::anyhow!("no node answers")).await,
            ATTEMPTS
        );
        assert_eq!(
            attempts(|| Refused("the name is taken".to_owned()).into()).await,
            1
        );
    }
}
