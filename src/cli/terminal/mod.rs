//! What every command shares: its global flags, its output, and downloads.

pub mod arguments;
pub mod download;
pub mod output;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;

use crate::deploy::sandbox::DEFAULT_FOLDER;
use crate::operator::client::Client;
use crate::operator::client::profile::Profile;

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// The operator's profile [default: sandbox/profile.toml]
    #[arg(long, global = true, env = "EPPCLUSTER_PROFILE", value_name = "FILE")]
    pub profile: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
}

impl Global {
    pub fn profile(&self) -> PathBuf {
        self.profile
            .clone()
            .unwrap_or_else(|| Path::new(DEFAULT_FOLDER).join(Profile::FILE))
    }

    pub fn client(&self) -> Result<Client> {
        Client::new(&self.profile())
    }
}
