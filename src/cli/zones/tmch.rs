//! `tmch`: importing the Trademark Clearinghouse's files, and writing the reports to it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use eppcluster_registry::catalog::lists::{List, Trust};
use eppcluster_registry::policy::ZonePolicy;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::time::{Moment, Wait};
use serde::Serialize;

use crate::cli::terminal::Global;
use crate::cli::terminal::output::{list, note, table};
use crate::operator::api::launch::Imported;
use crate::operator::api::lists::{Listing, Paging};
use crate::operator::api::{Clock, Command};
use crate::operator::client::Client;
use crate::tmch::lordn::{Line, Report};
use crate::tmch::trust;

/// The longest that a command may take.
const SETTLED: Wait = Wait::seconds(300);

#[derive(Subcommand)]
pub enum Tmch {
    /// Replace any of the CA, its CRL and the lists, all at once or not at all
    Import(Files),
    /// Show what has been imported, and what is stale
    Show,
    /// Write the sunrise and claims reports (LORDN)
    Lordn(Lordn),
}

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Files {
    /// The certificate of the Clearinghouse's CA
    #[arg(long, value_name = "F")]
    ca: Option<PathBuf>,
    /// The CA's list of revoked validators
    #[arg(long, value_name = "F")]
    crl: Option<PathBuf>,
    /// The SMD revocation list
    #[arg(long, value_name = "F")]
    smdrl: Option<PathBuf>,
    /// The list of labels that need a claims notice
    #[arg(long, value_name = "F")]
    dnl: Option<PathBuf>,
    /// The labels that opted in to claims2, one on each line
    #[arg(long, value_name = "F")]
    claims2: Option<PathBuf>,
    /// Sunrise codes: a label and a code on each line
    #[arg(long, value_name = "F")]
    codes: Option<PathBuf>,
}

#[derive(Args)]
pub struct Lordn {
    /// A zone, with any below it [default: every top-level domain]
    zone: Option<ZoneName>,
    /// Only what was allocated from this time on
    #[arg(long, value_name = "TIME")]
    since: Option<Moment>,
    /// Only what was allocated before this time, which must be past
    #[arg(long, value_name = "TIME")]
    until: Option<Moment>,
    /// Where to write ZONE-sunrise.csv and ZONE-claims.csv
    #[arg(long, value_name = "D", default_value = ".")]
    dir: PathBuf,
}

impl Tmch {
    pub async fn run(self, global: &Global) -> Result<()> {
        let client = global.client()?;
        let imported: Imported = match self {
            Self::Import(files) => files.import(&client).await?,
            Self::Show => client.call(&Command::TmchShow).await?,
            Self::Lordn(lordn) => return lordn.write(&client, global).await,
        };
        if !imported.stale.is_empty() {
            note(format_args!(
                "Stale or missing: {}",
                imported.stale.join(", ")
            ));
        }
        global.print(&imported, describe)
    }
}

impl Files {
    async fn import(self, client: &Client) -> Result<Imported> {
        let trust = Trust {
            ca: self.ca.as_deref().map(trust::read_ca).transpose()?,
            crl: self.crl.as_deref().map(trust::read_crl).transpose()?,
        };
        let paths = [
            (List::Smdrl, self.smdrl),
            (List::Dnl, self.dnl),
            (List::Claims2, self.claims2),
            (List::Codes, self.codes),
        ];
        Ok(super::lists::import(client, None, paths, trust).await?.1)
    }
}

fn describe(imported: &Imported) -> String {
    let row = |name: &str, state: String| [name.to_owned(), state];
    let trust = [
        row(
            "ca",
            if imported.has_ca { "imported" } else { "none" }.to_owned(),
        ),
        row(
            "crl",
            list(
                imported
                    .crl_next_update
                    .iter()
                    .map(|next| format!("good until {next}")),
                "none",
            ),
        ),
    ];
    let lists = imported.lists.iter().map(|own| {
        row(
            own.list.as_str(),
            format!("{} rows, of {}", own.rows, list(&own.created, "-")),
        )
    });
    table(["FILE", "STATE"], trust.into_iter().chain(lists))
}

#[derive(Serialize)]
struct Written {
    file: PathBuf,
    domains: usize,
}

impl Lordn {
    async fn write(self, client: &Client, global: &Global) -> Result<()> {
        let Clock { now, .. } = client.call(&Command::ClockShow).await?;
        let now: Moment = now.parse().map_err(anyhow::Error::msg)?;
        ensure!(
            self.until.is_none_or(|until| until.after(SETTLED) <= now),
            "--until must be five minutes past, or what is allocated up to then would be in no report"
        );
        let zones: BTreeSet<ZoneName> = match &self.zone {
            Some(zone) => [zone.clone()].into(),
            None => {
                let served: Vec<ZonePolicy> = client.call(&Command::ZoneList).await?;
                let top = |zone: &ZonePolicy| zone.name.as_str().rsplit('.').next()?.parse().ok();
                served
                    .iter()
                    .map(|zone| top(zone).unwrap_or_else(|| zone.name.clone()))
                    .collect()
            }
        };
        let mut written = Vec::new();
        for zone in zones {
            let lines = self.fetch(client, &zone).await?;
            for line in lines.iter().filter(|line| line.has_foreign_notice()) {
                note(format_args!(
                    "{} is left out, as its notice's id is not one of the Clearinghouse's.",
                    line.name
                ));
            }
            for report in [Report::Sunrise, Report::Claims] {
                let (content, domains) = report.write(now, &lines)?;
                let stem = if zone.is_root() {
                    "root"
                } else {
                    zone.as_str()
                };
                let file = self.dir.join(format!("{stem}-{}.csv", report.as_str()));
                let saved = std::fs::create_dir_all(&self.dir)
                    .and_then(|()| std::fs::write(&file, content));
                saved.with_context(|| format!("cannot write {}", file.display()))?;
                written.push(Written { file, domains });
            }
        }
        let row = |own: &Written| [own.file.display().to_string(), own.domains.to_string()];
        global.print(&written, |written| {
            table(["FILE", "DOMAINS"], written.iter().map(row))
        })
    }

    async fn fetch(&self, client: &Client, zone: &ZoneName) -> Result<Vec<Line>> {
        let (mut lines, mut after) = (Vec::new(), None);
        loop {
            let command = Command::TmchAllocations {
                zone: zone.clone(),
                since: self.since.map(|since| since.to_string()),
                until: self.until.map(|until| until.to_string()),
                page: Paging {
                    limit: Paging::MAX_LIMIT,
                    after,
                },
            };
            let page: Listing<Line> = client.call(&command).await?;
            lines.extend(page.items);
            after = page.next;
            if after.is_none() {
                return Ok(lines);
            }
        }
    }
}
