//! `registrar transfer`: asks for one step after another, until a search finds nothing.

use anyhow::{Context, Result, bail};
use clap::Args;
use eppcluster_registry::types::id::{Kind, RegistrarId};
use eppcluster_registry::types::name::both_forms;
use serde::Serialize;

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::Why;
use crate::cli::terminal::output::{Progress, note, say};
use crate::client::printable;
use crate::operator::api::Command;
use crate::operator::api::actions::{Attribution, PortfolioStep};
use crate::operator::api::objects::Named;

/// A registrar that still has objects after this many passes is making new ones.
const MAX_PASSES: usize = 10;
/// JSON is printed as one value at the end, so its lists are cut off here.
const MAX_LISTED: usize = 10_000;

#[derive(Args)]
pub struct Transfer {
    from: RegistrarId,
    to: RegistrarId,
    /// List and count what would move, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    why: Why,
}

#[derive(Default, Serialize)]
struct Tally {
    dry_run: bool,
    domains: usize,
    subordinate_hosts: usize,
    external_hosts: usize,
    contacts: usize,
    applications: usize,
    /// Those that stay behind, as the cluster is at version 1.
    applications_left: usize,
    objects: Vec<Named>,
    /// How many more there are than `objects` has.
    unlisted: usize,
    sv_trids: Vec<String>,
}

impl Tally {
    fn add(&mut self, step: PortfolioStep) {
        self.subordinate_hosts += step.subordinate_hosts;
        self.applications += step.applications.len();
        for object in step.objects {
            match object.kind {
                Kind::Domain => self.domains += 1,
                Kind::Host => self.external_hosts += 1,
                Kind::Contact => self.contacts += 1,
            }
            if self.objects.len() < MAX_LISTED {
                self.objects.push(object);
            } else {
                self.unlisted += 1;
            }
        }
        self.sv_trids
            .extend(step.sv_trids.iter().map(ToString::to_string));
        self.sv_trids.truncate(MAX_LISTED);
    }

    fn counts(&self) -> String {
        let applications = match self.applications {
            0 => String::new(),
            count => format!(", and {count} launch applications,"),
        };
        format!(
            "{} domains with {} subordinate hosts, {} external hosts and {} contacts{applications}",
            self.domains, self.subordinate_hosts, self.external_hosts, self.contacts
        )
    }
}

impl Transfer {
    pub async fn run(self, global: &Global) -> Result<()> {
        let Self {
            from,
            to,
            dry_run,
            why,
        } = self;
        let (client, attribution) = (global.client()?, Attribution::from(why));
        // A dry run's list is its progress.
        let progress = (!dry_run).then(Progress::new);
        let mut tally = Tally {
            dry_run,
            ..Tally::default()
        };
        let (mut start, mut passes, mut has_moved) = (None, 0, false);
        loop {
            let is_whole_search = start.is_none();
            let command = Command::RegistrarTransfer {
                from: from.clone(),
                to: to.clone(),
                dry_run,
                start: start.take(),
                attribution: attribution.clone(),
            };
            let step = client.call::<PortfolioStep>(&command).await;
            let mut step = step.context("the transfer stopped; it is safe to run it again")?;
            if is_whole_search {
                tally.applications_left = 0;
            }
            tally.applications_left += step.applications_left;
            let has_found = !step.objects.is_empty() || !step.applications.is_empty();
            has_moved = has_found || has_moved && !is_whole_search;
            if !has_moved && step.next.is_none() {
                break;
            }
            if dry_run && !global.json {
                let applications = step
                    .applications
                    .iter()
                    .map(|name| format!("application for {}", both_forms(name)));
                let names = step
                    .objects
                    .iter()
                    .map(ToString::to_string)
                    .chain(applications);
                names.for_each(|name| say(printable::line(&name)));
            }
            start = step.next.take();
            tally.add(step);
            if let Some(progress) = &progress {
                progress.show(format!("{} moved", tally.counts()));
            }
            passes += usize::from(start.is_none());
            if dry_run && passes > 0 {
                break;
            }
            if passes == MAX_PASSES {
                bail!("{from} keeps getting new objects; suspend it, and run this again");
            }
        }
        drop(progress);
        if tally.applications_left > 0 {
            note(format_args!(
                "{} launch applications stay with {from}. To move them, run `eppcluster cluster upgrade`, and then this again.",
                tally.applications_left
            ));
        }
        global.print(&tally, |tally| {
            let verb = if dry_run { "Would move" } else { "Moved" };
            let transactions = match &tally.sv_trids[..] {
                [] => String::new(),
                [only] => format!(" (svTRID {only})"),
                [first, ..] => format!(" (svTRID {first} and later ones)"),
            };
            format!(
                "{verb} {} from {from} to {to}{transactions}.",
                tally.counts()
            )
        })
    }
}
