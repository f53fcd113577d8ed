//! The command line. Each file parses one group of commands and prints their results.

mod backup;
mod bench;
mod cluster;
mod dev;
mod epp;
mod output;
mod registrar;
mod verify;
mod zone;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Parser, Subcommand};
use rustix::process::{Resource, getrlimit, setrlimit};

use crate::config::Config;
use crate::deploy::sandbox::DEFAULT_FOLDER;
use crate::operator::{Client, Profile};
use crate::server;

/// A clustered domain-name registry. Start with `eppcluster dev`.
#[derive(Parser)]
#[command(name = "eppcluster", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
struct Global {
    /// The operator's profile [default: sandbox/profile.toml]
    #[arg(long, global = true, env = "EPPCLUSTER_PROFILE", value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

impl Global {
    fn profile(&self) -> PathBuf {
        self.profile
            .clone()
            .unwrap_or_else(|| Path::new(DEFAULT_FOLDER).join(Profile::FILE))
    }

    fn client(&self) -> Result<Client> {
        Client::new(&self.profile())
    }
}

#[derive(Subcommand)]
enum Command {
    /// Run a sandbox cluster on this machine, until Ctrl-C
    Dev(dev::Dev),
    /// Run one node
    Serve {
        /// The node's configuration
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
    /// Send an EPP command as a registrar
    Epp(epp::Epp),
    /// Measure rate and latency under load
    Bench(bench::Bench),
    /// Make a cluster, see how it is, and change its nodes
    #[command(subcommand)]
    Cluster(cluster::Cluster),
    /// Add registrars, and set what they may connect with
    #[command(subcommand)]
    Registrar(registrar::RegistrarCommand),
    /// Add zones, and set their policy
    #[command(subcommand)]
    Zone(zone::Zone),
    /// Set the policy for contacts, hosts and ROIDs
    #[command(subcommand)]
    Policy(zone::Policy),
    /// Save the whole registry, as of one instant, while it runs
    Backup(backup::Backup),
    /// Make a new cluster from a backup
    Restore(backup::Restore),
    /// Check that replicas agree and that the records are consistent
    Verify,
}

pub fn main() -> ExitCode {
    let Cli { command, global } = Cli::parse();
    // A connection is a file, and the usual soft limit is 1,024. Failing leaves that in place.
    let mut files = getrlimit(Resource::Nofile);
    files.current = files.maximum;
    let _ = setrlimit(Resource::Nofile, files);

    match actix_rt::System::new().block_on(run(command, &global)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::complain(&error, &global);
            ExitCode::FAILURE
        }
    }
}

async fn run(command: Command, global: &Global) -> Result<()> {
    match command {
        Command::Dev(dev) => dev.run(global).await,
        Command::Serve { config } => server::serve(Config::load(&config)?).await,
        Command::Epp(epp) => epp.run(global).await,
        Command::Bench(bench) => bench.run(global).await,
        Command::Cluster(command) => command.run(global).await,
        Command::Registrar(command) => command.run(global).await,
        Command::Zone(command) => command.run(global).await,
        Command::Policy(command) => command.run(global).await,
        Command::Backup(backup) => backup.run(global).await,
        Command::Restore(restore) => restore.run(global),
        Command::Verify => verify::run(global).await,
    }
}
