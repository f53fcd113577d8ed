//! `launch`: listing a launch's applications, and deciding them.

use anyhow::Result;
use clap::{Args, Subcommand};
use eppcluster_registry::launch::Decision;
use eppcluster_registry::model::launch::ApplicationStatus;
use eppcluster_registry::policy::launch::Phase;
use eppcluster_registry::types::id::ApplicationId;
use eppcluster_registry::types::name::{DomainName, ZoneName, both_forms, typed};
use serde_json::json;

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::{Page, Why};
use crate::cli::terminal::output::{Progress, list, table};
use crate::operator::api::Command;
use crate::operator::api::actions::Attribution;
use crate::operator::api::launch::{Closed, Decided, ShownApplication};
use crate::operator::api::lists::{Listing, Paging};

#[derive(Subcommand)]
pub enum Launch {
    /// List applications; with a name and --json, their marks too
    List {
        /// Only those for this name, or in this zone
        #[arg(value_name = "NAME|ZONE")]
        within: Option<ZoneName>,
        /// Only those of a phase, such as sunrise or custom:NAME
        #[arg(long)]
        phase: Option<Phase>,
        /// Only those with a status, such as pendingValidation
        #[arg(long, value_parser = status)]
        status: Option<ApplicationStatus>,
        #[command(flatten)]
        page: Page,
    },
    /// Find an application good
    Validate(Target),
    /// Find an application bad; its registrar may correct it
    Invalidate(Target),
    /// Tell an applicant that the name goes to auction
    Auction(Target),
    /// Turn an application down for good
    Reject(Target),
    /// Create the domain for an application, and reject its rivals
    Allocate(Target),
    /// Allocate every name that has just one application of a phase
    Close {
        zone: ZoneName,
        /// Such as sunrise or custom:NAME
        phase: Phase,
        /// Show what would be allocated, and change nothing
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        why: Why,
    },
}

#[derive(Args)]
pub struct Target {
    #[arg(value_parser = typed::<DomainName>)]
    name: DomainName,
    application_id: ApplicationId,
    #[command(flatten)]
    why: Why,
}

fn status(text: &str) -> Result<ApplicationStatus, String> {
    let all = ApplicationStatus::ALL;
    let status = all
        .into_iter()
        .find(|own| own.as_str().eq_ignore_ascii_case(text));
    status.ok_or_else(|| {
        format!(
            "expected one of {}",
            all.map(ApplicationStatus::as_str).join(", ")
        )
    })
}

impl Launch {
    pub async fn run(self, global: &Global) -> Result<()> {
        let (
            Target {
                name,
                application_id,
                why,
            },
            decision,
            status,
        ) = match self {
            Self::List {
                within,
                phase,
                status,
                page,
            } => {
                let command = Command::LaunchList {
                    within,
                    phase: phase.map(|phase| phase.to_string()),
                    status,
                    page: page.into(),
                };
                return global.print_page(&global.client()?.call(&command).await?, describe);
            }
            Self::Close {
                zone,
                phase,
                dry_run,
                why,
            } => return close(global, zone, &phase, dry_run, why.into()).await,
            Self::Validate(target) => (target, Decision::Validate, ApplicationStatus::Validated),
            Self::Invalidate(target) => (target, Decision::Invalidate, ApplicationStatus::Invalid),
            Self::Auction(target) => (
                target,
                Decision::Auction,
                ApplicationStatus::PendingAllocation,
            ),
            Self::Reject(target) => (target, Decision::Reject, ApplicationStatus::Rejected),
            Self::Allocate(target) => (target, Decision::Allocate, ApplicationStatus::Allocated),
        };
        let command = Command::LaunchDecide {
            name: name.clone(),
            application: application_id.clone(),
            decision,
            attribution: why.into(),
        };
        let Decided { sv_trid } = global.client()?.call(&command).await?;
        let result =
            json!({ "name": name, "id": application_id, "status": status, "sv_trid": sv_trid });
        global.print(&result, |_| {
            format!(
                "Application {application_id} for {} is {} ({sv_trid}).",
                both_forms(&name),
                status.as_str()
            )
        })
    }
}

async fn close(
    global: &Global,
    zone: ZoneName,
    phase: &Phase,
    dry_run: bool,
    attribution: Attribution,
) -> Result<()> {
    let (client, progress) = (global.client()?, Progress::new());
    let (mut names, mut page) = (Vec::new(), Some(Paging::default()));
    while let Some(asked) = page {
        let command = Command::LaunchClose {
            zone: zone.clone(),
            phase: phase.to_string(),
            dry_run,
            page: asked,
            attribution: attribution.clone(),
        };
        let step: Listing<Closed> = client.call(&command).await?;
        names.extend(step.items);
        page = step.next.map(|next| Paging {
            after: Some(next),
            ..Paging::default()
        });
        if page.is_some() {
            progress.show(format!("{} names so far", names.len()));
        }
    }
    drop(progress);
    let allocated = names.iter().filter(|closed| closed.left.is_none()).count();
    let (left, verb) = (
        names.len() - allocated,
        if dry_run {
            "would be allocated"
        } else {
            "allocated"
        },
    );
    let row = |closed: &Closed| {
        [
            both_forms(&closed.name),
            list(&closed.application, "-"),
            closed.left.as_deref().unwrap_or(verb).to_owned(),
        ]
    };
    global.print(
        &json!({ "dry_run": dry_run, "allocated": allocated, "left": left, "names": names }),
        |_| match &names[..] {
            [] => format!(
                "{} has no undecided application of {phase}.",
                both_forms(&zone)
            ),
            names => format!(
                "{}\n{allocated} {verb}, {left} left to decide.",
                table(["NAME", "APPLICATION", "OUTCOME"], names.iter().map(row))
            ),
        },
    )
}

fn describe(applications: &[ShownApplication]) -> String {
    if applications.is_empty() {
        return "There is no such application.".to_owned();
    }
    let row = |own: &ShownApplication| {
        [
            both_forms(&own.name),
            own.id.to_string(),
            own.registrar.to_string(),
            own.phase.clone(),
            own.status.as_str().to_owned(),
            own.created.clone(),
            list(&own.signed_mark_ids, "-"),
        ]
    };
    table(
        [
            "NAME",
            "APPLICATION",
            "REGISTRAR",
            "PHASE",
            "STATUS",
            "CREATED",
            "SIGNED MARK",
        ],
        applications.iter().map(row),
    )
}
