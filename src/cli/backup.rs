//! `backup` and `restore`.

use std::fs::File;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use eppcluster_store::{ArchiveError, ArchiveReader};
use http_body_util::BodyExt;
use tokio::time::timeout;

use super::Global;
use super::cluster::Plan;
use super::output::{Progress, note};
use crate::data_key;

const SILENCE: Duration = Duration::from_secs(60);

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
        let path = std::path::absolute(&self.file)?;
        let folder = path.parent().unwrap_or(&path);
        let cannot_write = || format!("cannot write {}", path.display());
        let mut draft = tempfile::NamedTempFile::new_in(folder).with_context(cannot_write)?;

        let (mut body, progress, mut bytes) =
            (global.client()?.backup().await?, Progress::new(), 0);
        while let Some(frame) = timeout(SILENCE, body.frame())
            .await
            .context("the node stopped sending")?
        {
            let piece = frame
                .context("the backup broke off")?
                .into_data()
                .unwrap_or_default();
            draft.write_all(&piece).with_context(cannot_write)?;
            bytes += piece.len();
            progress.show(format!("{} MiB saved", bytes >> 24 << 4));
        }
        let records = open(draft.path())
            .and_then(ArchiveReader::check)
            .context("the backup is not whole")?;
        draft.as_file().sync_all().with_context(cannot_write)?;
        draft.persist(&path).with_context(cannot_write)?;
        File::open(folder)?.sync_all()?;
        drop(progress);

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
