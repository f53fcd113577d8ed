//! `dev`: makes a sandbox if there is none, and runs it.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{Args, value_parser};
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::time::Moment;

use crate::cli::terminal::Global;
use crate::cli::terminal::output::note;
use crate::deploy::sandbox::{DEFAULT_FOLDER, MAX_NODES, Plan, Sandbox};
use crate::deploy::supervise::{Processes, log_path};
use crate::node::stop_requested;
use eppcluster_store::Layout;

#[derive(Args)]
pub struct Dev {
    /// Where the sandbox keeps its files and its data
    #[arg(long, value_name = "D", default_value = DEFAULT_FOLDER)]
    dir: PathBuf,
    /// How many nodes a new sandbox has [default: 3]
    #[arg(long, value_parser = value_parser!(u16).range(1..=i64::from(MAX_NODES)))]
    nodes: Option<u16>,
    /// How many shards a new sandbox has [default: 12]
    #[arg(long, value_parser = value_parser!(u16).range(1..=i64::from(Layout::MAX_SHARDS)))]
    shards: Option<u16>,
    /// The first of a new sandbox's ports; each node takes five [default: 7700]
    #[arg(long, value_name = "PORT")]
    base_port: Option<u16>,
    /// Start a new sandbox's clock at this instant, such as 2031-04-03T22:00:00Z
    #[arg(long, value_name = "TIME")]
    now: Option<Moment>,
    /// A zone for a new sandbox to serve, or . for the root [default: example, sunrise.test and claims.test]
    #[arg(long)]
    zone: Vec<ZoneName>,
    /// Write the files and exit; `serve` then runs each node
    #[arg(long)]
    init_only: bool,
}

impl Dev {
    pub async fn run(self, global: &Global) -> Result<()> {
        let mut stop = std::pin::pin!(stop_requested()?);
        let mut sandbox = self.find_or_create()?;
        if self.init_only {
            return global.print(&sandbox, |sandbox| {
                let serve = |config: &Path| {
                    format!("  {} serve --config {}\n", program(), config.display())
                };
                let commands: String = sandbox
                    .nodes
                    .iter()
                    .map(|node| serve(&node.config))
                    .collect();
                format!(
                    "The sandbox's files are in {}. Start each node:\n{commands}",
                    self.dir.display()
                )
            });
        }

        let mut processes = tokio::select! {
            processes = Processes::start(&sandbox) => processes?,
            () = &mut stop => return Ok(()),
        };
        for (node, pid) in sandbox.nodes.iter_mut().zip(processes.ids()) {
            node.pid = pid;
        }
        global.print(&sandbox, |sandbox| self.welcome(sandbox))?;
        loop {
            tokio::select! {
                biased;
                () = &mut stop => break,
                exit = processes.next_exit() => match exit {
                    Some((config, _)) => note(format_args!(
                        "A node has stopped; its log is {}. To start it again:\n  {} serve --config {}",
                        log_path(&config).display(), program(), config.display(),
                    )),
                    None => bail!("every node has stopped"),
                },
            }
        }
        processes.stop().await;
        note("The sandbox has stopped. Its data is kept.");
        Ok(())
    }

    fn find_or_create(&self) -> Result<Sandbox> {
        let Some(sandbox) = Sandbox::find(&self.dir)? else {
            let in_range = |now: Moment| (Moment(0)..Moment::LATEST_CLOCK).contains(&now);
            ensure!(
                self.now.is_none_or(in_range),
                "--now must be in the years 1970 to 2999"
            );
            let usual = Plan::default();
            let plan = Plan {
                nodes: self.nodes.unwrap_or(usual.nodes),
                shards: self.shards.unwrap_or(usual.shards),
                base_port: self.base_port.unwrap_or(usual.base_port),
                now: self.now,
                zones: &self.zone,
            };
            return Sandbox::create(&self.dir, plan);
        };
        let folder = self.dir.display();
        let first = sandbox.nodes.first().map_or("", |node| &node.epp);
        ensure!(
            self.nodes
                .is_none_or(|nodes| usize::from(nodes) == sandbox.nodes.len()),
            "the sandbox in {folder} has {} nodes; leave out --nodes, or use another --dir",
            sandbox.nodes.len()
        );
        ensure!(
            self.base_port
                .is_none_or(|port| first.ends_with(&format!(":{port}"))),
            "the sandbox in {folder} starts at {first}; leave out --base-port, or use another --dir"
        );
        if !self.zone.is_empty() {
            note("--zone sets only a new sandbox's zones. This one keeps its own.");
        }
        if self.shards.is_some() {
            note("--shards sets only a new sandbox's shards. This one keeps its own.");
        }
        if self.now.is_some() {
            note("--now sets only a new sandbox's clock. This one's has run on.");
        }
        Ok(sandbox)
    }

    fn welcome(&self, sandbox: &Sandbox) -> String {
        let mut text = "The sandbox is ready.\n\n".to_owned();
        for (number, node) in (1..).zip(&sandbox.nodes) {
            let _ = writeln!(
                text,
                "  node {number}   pid {}   EPP {}   http://{}/metrics   RDAP http://{}/help",
                node.pid.unwrap_or_default(),
                node.epp,
                node.metrics,
                node.rdap
            );
        }
        let _ = writeln!(text, "\n  CA       {}", sandbox.ca.display());
        for registrar in &sandbox.registrars {
            let _ = writeln!(
                text,
                "  {}    {} and {}",
                registrar.id,
                registrar.cert.display(),
                registrar.key.display()
            );
        }
        let _ = writeln!(
            text,
            "  The passwords are in {}",
            sandbox.ca.with_file_name("dev.json").display()
        );

        let mut command = program();
        if self.dir != Path::new(DEFAULT_FOLDER) {
            command += &format!(" --profile {}", sandbox.profile.display());
        }
        let name = match self.zone.first() {
            Some(zone) if zone.is_root() => "hello".to_owned(),
            Some(zone) => format!("hello.{zone}"),
            None => "hello.example".to_owned(),
        };
        text + &format!(
            "\nIn another terminal, try:\n\n  {command} epp create {name}\n  {command} zone list\n  {command} cluster status\n\n\
             Ctrl-C stops the sandbox."
        )
    }
}

/// The name that this program was run by.
fn program() -> String {
    std::env::args_os()
        .next()
        .map_or("eppcluster".into(), |name| {
            name.to_string_lossy().into_owned()
        })
}
