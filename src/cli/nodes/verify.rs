//! `verify`.

use anyhow::{Result, ensure};
use eppcluster_store::ShardId;

use crate::cli::terminal::Global;
use crate::cli::terminal::output::{Progress, Reported};
use crate::operator::api::Command;
use crate::recovery::verify::{Problem, Report};

pub async fn run(global: &Global) -> Result<()> {
    let (client, progress) = (global.client()?, Progress::new());
    progress.show("reading every replica".to_owned());
    let report: Report = client.call(&Command::Verify).await?;
    drop(progress);
    global.print(&report, describe)?;
    ensure!(
        report.problem_count == 0,
        Reported(format!("problems found: {}", report.problem_count))
    );
    Ok(())
}

fn describe(report: &Report) -> String {
    let Report {
        domains,
        hosts,
        contacts,
        messages,
        replicas,
        ..
    } = report;
    let line =
        |problem: &Problem| format!("shard {}: {}\n", ShardId(problem.shard), problem.detail);
    format!(
        "Checked {domains} domains, {hosts} hosts, {contacts} contacts and {messages} poll messages; \
         {replicas} replicas agree.\n{}",
        report.problems.iter().map(line).collect::<String>()
    )
}
