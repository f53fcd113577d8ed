//! Runs a sandbox's nodes as `serve` processes. They stop when this process does, however it ends.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use futures_util::future::select_all;
use tokio::process::{Child, ChildStdin, Command};
use tokio::time::{Instant, sleep, timeout};

use super::sandbox::Sandbox;
use crate::node::STOP_WITH_STDIN;
use crate::operator::api;
use crate::operator::client::Client;

/// Long enough to rebuild a large sandbox's state.
const START: Duration = Duration::from_secs(300);
const STOP: Duration = Duration::from_secs(15);

pub struct Processes(Vec<Process>);

struct Process {
    config: PathBuf,
    child: Child,
    /// Closing it tells the node to stop.
    lifeline: Option<ChildStdin>,
}

pub fn log_path(config: &Path) -> PathBuf {
    config.with_file_name("node.log")
}

impl Processes {
    /// Returns once every node can serve.
    pub async fn start(sandbox: &Sandbox) -> Result<Self> {
        let mut processes = Self(
            sandbox
                .nodes
                .iter()
                .map(|node| spawn(&node.config))
                .collect::<Result<_>>()?,
        );
        let ready = tokio::select! {
            ready = until_ready(sandbox) => ready,
            Some((config, status)) = processes.next_exit() => Err(failure(&config, status)),
        };
        match ready {
            Ok(()) => Ok(processes),
            Err(error) => {
                processes.stop().await;
                Err(error)
            }
        }
    }

    /// In the order of the sandbox's nodes, until one ends.
    pub fn ids(&self) -> impl Iterator<Item = Option<u32>> {
        self.0.iter().map(|process| process.child.id())
    }

    /// The configuration of the next node to end. None once all have.
    pub async fn next_exit(&mut self) -> Option<(PathBuf, Option<ExitStatus>)> {
        if self.0.is_empty() {
            return None;
        }
        let (status, at, _) = select_all(
            self.0
                .iter_mut()
                .map(|process| Box::pin(process.child.wait())),
        )
        .await;
        Some((self.0.remove(at).config, status.ok()))
    }

    pub async fn stop(mut self) {
        self.0
            .iter_mut()
            .for_each(|process| drop(process.lifeline.take()));
        for mut process in self.0 {
            if timeout(STOP, process.child.wait()).await.is_err() {
                // If this fails, it has ended after all.
                let _ = process.child.kill().await;
            }
        }
    }
}

fn spawn(config: &Path) -> Result<Process> {
    let log = File::options()
        .append(true)
        .create(true)
        .open(log_path(config));
    let mut child = Command::new(std::env::current_exe()?)
        .args(["serve", "--config"])
        .arg(config)
        .env(STOP_WITH_STDIN, "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(log.with_context(|| format!("cannot write {}", log_path(config).display()))?)
        .spawn()?;
    Ok(Process {
        config: config.to_owned(),
        lifeline: child.stdin.take(),
        child,
    })
}

fn failure(config: &Path, status: Option<ExitStatus>) -> anyhow::Error {
    let log = std::fs::read_to_string(log_path(config)).unwrap_or_default();
    let status = status
        .map(|status| format!(" ({status})"))
        .unwrap_or_default();
    let last = log.lines().last().unwrap_or_default();
    anyhow::anyhow!(
        "the node of {} did not start{status}: {}",
        config.display(),
        last.trim_start_matches("error: ")
    )
}

async fn until_ready(sandbox: &Sandbox) -> Result<()> {
    let (client, deadline) = (Client::new(&sandbox.profile)?, Instant::now() + START);
    // Nodes that were added later are not this sandbox's to start.
    let ready = |status: api::ClusterStatus| {
        let mut own = status
            .nodes
            .iter()
            .filter(|node| usize::from(node.id.0) <= sandbox.nodes.len());
        status.available && own.all(|node| node.ready)
    };
    loop {
        // First, so that a node whose ports another sandbox has can say so.
        sleep(Duration::from_millis(100)).await;
        if client.status().await.is_ok_and(ready) {
            return Ok(());
        }
        if Instant::now() > deadline {
            bail!("the nodes did not become ready; see node.log in each one's folder");
        }
    }
}
