//! `change`: approving and rejecting registrars' change requests.

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use eppcluster_registry::model::change::RequestStatus;
use eppcluster_registry::types::id::RequestId;

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::{Page, Why};
use crate::cli::terminal::output::{Reported, list, table};
use crate::client::printable;
use crate::operator::api::Command;
use crate::operator::api::launch::ShownRequest;

#[derive(Subcommand)]
pub enum Change {
    /// List the requests that await approval, the most pressing first
    List(Page),
    /// Show a request; one that has yet to run is given a dry run
    Show { id: RequestId },
    /// Run a request; this fails if one of its actions is refused
    Approve(Ruling),
    /// Turn a request down
    Reject(Ruling),
}

#[derive(Args)]
pub struct Ruling {
    id: RequestId,
    #[command(flatten)]
    why: Why,
}

impl Change {
    pub async fn run(self, global: &Global) -> Result<()> {
        let client = global.client()?;
        let decide = |Ruling { id, why }, approve| Command::ChangeDecide {
            id,
            approve,
            attribution: why.into(),
        };
        let (command, must_complete) = match self {
            Self::List(page) => {
                return global.print_page(
                    &client
                        .call(&Command::ChangeList { page: page.into() })
                        .await?,
                    describe_all,
                );
            }
            Self::Show { id } => (Command::ChangeShow { id }, false),
            Self::Approve(ruling) => (decide(ruling, true), true),
            Self::Reject(ruling) => (decide(ruling, false), false),
        };
        let request: ShownRequest = client.call(&command).await?;
        global.print(&request, describe)?;
        ensure!(
            !must_complete || request.failure.is_none(),
            Reported("the request failed, and changed nothing".to_owned())
        );
        Ok(())
    }
}

fn describe(request: &ShownRequest) -> String {
    let row = |name: &str, value: String| [name.to_owned(), value];
    let summary = table(
        ["request", request.id.as_str()],
        [
            row("registrar", request.registrar.to_string()),
            row("status", request.status.as_str().to_owned()),
            row("priority", request.priority.as_str().to_owned()),
            row("categories", list(&request.categories, "-")),
            row("description", request.description.clone()),
        ],
    );
    let actions = (1_u32..).zip(&request.actions).map(|(number, action)| {
        [
            number.to_string(),
            action.operation.clone(),
            action.sv_trid.to_string(),
            action.changes.join("; "),
        ]
    });
    let is_pending = matches!(
        request.status,
        RequestStatus::Initial | RequestStatus::Submitted
    );
    let outcome = match (&request.failure, is_pending) {
        (Some(failure), true) => format!("Dry run: it would fail: {failure}"),
        (Some(failure), false) => format!("It failed: {failure}"),
        (None, true) => "Dry run: it would complete.".to_owned(),
        (None, false) => String::new(),
    };
    format!(
        "{summary}\n{}\n{}",
        table(["ACTION", "OPERATION", "SVTRID", "CHANGES"], actions),
        printable::line(&outcome)
    )
}

fn describe_all(requests: &[ShownRequest]) -> String {
    if requests.is_empty() {
        return "No change request awaits approval.".to_owned();
    }
    let row = |own: &ShownRequest| {
        [
            own.id.to_string(),
            own.priority.as_str().to_owned(),
            own.updated.clone(),
            own.registrar.to_string(),
            own.action_count.to_string(),
            own.description.clone(),
        ]
    };
    table(
        [
            "REQUEST",
            "PRIORITY",
            "SUBMITTED",
            "REGISTRAR",
            "ACTIONS",
            "DESCRIPTION",
        ],
        requests.iter().map(row),
    )
}
