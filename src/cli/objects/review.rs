//! `review`: listing the commands that policy has held, and deciding on them.

use anyhow::Result;
use clap::{Args, Subcommand};

use super::object;
use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::{Page, Subject, Why};
use crate::cli::terminal::output::{list, table};
use crate::operator::api::Command;
use crate::operator::api::lists::Held;

#[derive(Subcommand)]
pub enum Review {
    /// List what awaits review, the oldest first
    List(Page),
    /// Carry a held command out
    Approve(Decision),
    /// Turn a held command down
    Reject(Decision),
}

#[derive(Args)]
pub struct Decision {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    why: Why,
}

impl Review {
    pub async fn run(self, global: &Global) -> Result<()> {
        let client = global.client()?;
        let (Decision { subject, why }, approve, done) = match self {
            Self::List(page) => {
                let command = Command::ReviewList { page: page.into() };
                return global.print_page(&client.call(&command).await?, describe);
            }
            Self::Approve(decision) => (decision, true, "Approved the command on"),
            Self::Reject(decision) => (decision, false, "Rejected the command on"),
        };
        let (kind, name) = subject.parts()?;
        let command = Command::ReviewDecide {
            kind,
            name,
            approve,
            attribution: why.into(),
        };
        object::report(global, done, &client.call(&command).await?)
    }
}

fn describe(held: &[Held]) -> String {
    if held.is_empty() {
        return "Nothing awaits review.".to_owned();
    }
    let row = |held: &Held| {
        [
            held.requested.clone(),
            held.object.to_string(),
            held.action.as_str().to_owned(),
            held.registrar.to_string(),
            list(&held.cl_trid, "-"),
            held.sv_trid.to_string(),
            held.changes.join("; "),
        ]
    };
    let header = [
        "REQUESTED",
        "OBJECT",
        "ACTION",
        "REGISTRAR",
        "CLTRID",
        "SVTRID",
        "CHANGES",
    ];
    table(header, held.iter().map(row))
}
