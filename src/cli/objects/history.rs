//! `history` and `links`: what happened to an object, and what uses it.

use anyhow::Result;
use clap::Args;
use eppcluster_registry::types::name::both_forms;

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::{Page, Subject};
use crate::cli::terminal::output::{list, table};
use crate::operator::api::Command;
use crate::operator::api::lists::{HistoryEntry, User};

#[derive(Args)]
pub struct Inquiry {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    page: Page,
}

impl Inquiry {
    pub async fn history(self, global: &Global) -> Result<()> {
        let ((kind, name), page) = (self.subject.parts()?, self.page.into());
        let command = Command::History { kind, name, page };
        global.print_page(&global.client()?.call(&command).await?, describe_history)
    }

    pub async fn links(self, global: &Global) -> Result<()> {
        let ((kind, name), page) = (self.subject.parts()?, self.page.into());
        let command = Command::Links { kind, name, page };
        global.print_page(&global.client()?.call(&command).await?, describe_users)
    }
}

fn describe_history(entries: &[HistoryEntry]) -> String {
    let row = |entry: &HistoryEntry| {
        let case = entry.case.as_ref().map(|case| format!("[{case}]"));
        let reason: Vec<String> = entry.reason.iter().cloned().chain(case).collect();
        [
            entry.time.clone(),
            format!("{} {}", entry.object.kind.as_str(), entry.event),
            if entry.who == entry.role {
                entry.who.clone()
            } else {
                format!("{} {}", entry.role, entry.who)
            },
            entry.sponsor.to_string(),
            entry.roid.to_string(),
            list(&entry.cl_trid, "-"),
            entry.sv_trid.to_string(),
            reason.join(" "),
        ]
    };
    let header = [
        "TIME", "EVENT", "WHO", "SPONSOR", "ROID", "CLTRID", "SVTRID", "REASON",
    ];
    table(header, entries.iter().map(row))
}

fn describe_users(users: &[User]) -> String {
    if users.is_empty() {
        return "No domain uses it.".to_owned();
    }
    let row = |user: &User| {
        [
            both_forms(&user.domain),
            user.sponsor.to_string(),
            list(&user.roles, "-"),
            match &user.application {
                Some(id) => format!("application {id}"),
                None if user.deleted => "deleted".to_owned(),
                None => "registered".to_owned(),
            },
        ]
    };
    table(["DOMAIN", "SPONSOR", "AS", "STATE"], users.iter().map(row))
}
