//! `backup` and `restore`.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use eppcluster_store::{ArchiveError, ArchiveReader};

use super::cluster::Plan;
use crate::cli::terminal::Global;
use crate::cli::terminal::download::receive;
use crate::cli::terminal::output::note;
use crate::config::data_key;
use crate::file::atomic::AtomicFile;

#[derive(Args)]
pub struct Backup {
    /// The file to write; it is replaced only by a whole, checked backup
    file: PathBuf,
}

#[derive(Args)]
pub struct Restore {
    /// A file that `backup` wrote
    file: PathBuf,
    #[command(flatten)]
    plan: Plan,
    /// The old cluster's data.key, so that recoverable authInfo stays readable
    #[arg(long, value_name = "FILE")]
    data_key: Option<PathBuf>,
}

fn open(path: &Path) -> Result<ArchiveReader<BufReader<File>>, ArchiveError> {
    ArchiveReader::new(BufReader::new(File::open(path)?))
}

impl Backup {
    pub async fn run(self, global: &Global) -> Result<()> {
        let mut new = AtomicFile::of(&self.file)?;
        let bytes = receive(global.client()?.backup().await?, |piece| new.write(piece)).await?;
        let records = open(new.file.path())
            .and_then(ArchiveReader::check)
            .context("the backup is not whole")?;
        let path = new.keep()?;

        let saved = serde_json::json!({ "file": path, "records": records, "bytes": bytes });
        global.print(&saved, |_| {
            format!(
                "Saved {records} records to {} ({bytes} bytes).",
                path.display()
            )
        })
    }
}

impl Restore {
    pub fn run(self, global: &Global) -> Result<()> {
        let data_key = self.data_key.as_deref().map(data_key::read).transpose()?;
        let restore = || self.plan.carry_out(open(&self.file)?, data_key, global);
        restore().with_context(|| format!("cannot restore {}", self.file.display()))?;
        if self.data_key.is_none() {
            note(
                "\nThis cluster has a new data key. Every authInfo still works, but one that was kept \
                 recoverable cannot be read back until it is set again. To keep those readable, \
                 restore with --data-key and the old cluster's data.key.",
            );
        }
        Ok(())
    }
}
