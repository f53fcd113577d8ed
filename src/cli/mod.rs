//! The command line. Each folder parses one group of commands and prints their results.

mod bench;
mod completions;
mod epp;
mod examples;
mod nodes;
mod objects;
mod registrars;
mod terminal;
mod zones;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use eppcluster_registry::types::id::Kind;
use rustix::process::{Resource, getrlimit, setrlimit};

use self::nodes::{backup, clock, cluster, dev, verify};
use self::objects::{change, launch, object, review};
use self::terminal::{Global, output};
use self::zones::{escrow, tmch, zone};
use crate::config::Config;
use crate::node;

/// A clustered domain-name registry. Start with `eppcluster dev`.
#[derive(Parser)]
#[command(name = "eppcluster", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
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
    /// Add registrars, set what they may connect with, keep their accounts and move their portfolios
    #[command(subcommand)]
    Registrar(registrars::RegistrarCommand),
    /// Add zones, set their policy and lists of names, and export them
    #[command(subcommand)]
    Zone(zone::Zone),
    /// Set the policy for contacts, hosts and ROIDs
    #[command(subcommand)]
    Policy(zone::Policy),
    /// Show, lock, transfer or delete a domain, as the registry
    #[command(subcommand)]
    Domain(object::ObjectCommand),
    /// Show, lock, transfer or delete a host, as the registry
    #[command(subcommand)]
    Host(object::ObjectCommand),
    /// Show, lock, transfer or delete a contact, as the registry
    #[command(subcommand)]
    Contact(object::ObjectCommand),
    /// Approve or reject the commands that policy has held
    #[command(subcommand)]
    Review(review::Review),
    /// List and decide the applications of a sunrise or landrush
    #[command(subcommand)]
    Launch(launch::Launch),
    /// Import the Trademark Clearinghouse's files, and write the reports to it
    #[command(subcommand)]
    Tmch(tmch::Tmch),
    /// Approve or reject registrars' change requests
    #[command(subcommand)]
    Change(change::Change),
    /// Show who changed an object, when, and by which transaction
    History(objects::history::Inquiry),
    /// List the domains that use a host or contact
    Links(objects::history::Inquiry),
    /// Show the registry's time, mend it after wrong clocks, or move a sandbox's
    #[command(subcommand)]
    Clock(clock::ClockCommand),
    /// Write a zone's escrow deposit, or move in from another registry's
    #[command(subcommand)]
    Escrow(escrow::Escrow),
    /// Save the whole registry, as of one instant, while it runs
    Backup(backup::Backup),
    /// Make a new cluster from a backup
    Restore(backup::Restore),
    /// Check that replicas agree and that the records are consistent
    Verify,
    /// Print a shell's script for completing commands and flags
    Completions(completions::Completions),
}

fn program() -> clap::Command {
    examples::add_to(Cli::command())
}

pub fn main() -> ExitCode {
    let Cli { command, global } =
        Cli::from_arg_matches(&program().get_matches()).unwrap_or_else(|error| error.exit());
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
        Command::Serve { config } => node::serve(Config::load(&config)?).await,
        Command::Epp(epp) => epp.run(global).await,
        Command::Bench(bench) => bench.run(global).await,
        Command::Cluster(command) => command.run(global).await,
        Command::Registrar(command) => command.run(global).await,
        Command::Zone(command) => command.run(global).await,
        Command::Policy(command) => command.run(global).await,
        Command::Domain(command) => command.run(Kind::Domain, global).await,
        Command::Host(command) => command.run(Kind::Host, global).await,
        Command::Contact(command) => command.run(Kind::Contact, global).await,
        Command::Review(command) => command.run(global).await,
        Command::Launch(command) => command.run(global).await,
        Command::Tmch(command) => command.run(global).await,
        Command::Change(command) => command.run(global).await,
        Command::History(inquiry) => inquiry.history(global).await,
        Command::Links(inquiry) => inquiry.links(global).await,
        Command::Clock(command) => command.run(global).await,
        Command::Escrow(command) => command.run(global).await,
        Command::Backup(backup) => backup.run(global).await,
        Command::Restore(restore) => restore.run(global),
        Command::Verify => verify::run(global).await,
        Command::Completions(completions) => completions.run(program()),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_command_is_well_defined() {
        super::program().debug_assert();
    }
}
