//! Receives a long file from a node, to standard output or to a file that appears whole.

use std::fs::{File, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use tempfile::NamedTempFile;
use tokio::time::timeout;

use super::Global;
use super::output::Progress;
use crate::operator::api::Export;

const SILENCE: Duration = Duration::from_secs(300);

#[derive(Args)]
pub struct Destination {
    /// Write this file, which is replaced only by a whole one [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// Returns the number of bytes.
pub async fn receive(
    mut body: Incoming,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<usize> {
    let (progress, mut bytes) = (Progress::new(), 0);
    while let Some(frame) = timeout(SILENCE, body.frame())
        .await
        .context("the node stopped sending")?
    {
        let piece = frame
            .context("the node broke off; its log says why")?
            .into_data()
            .unwrap_or_default();
        take(&piece)?;
        bytes += piece.len();
        if bytes >> 24 > 0 {
            progress.show(format!("{} MiB so far", bytes >> 24 << 4));
        }
    }
    Ok(bytes)
}

/// Is renamed to its path when it is kept, and removed otherwise.
pub struct Draft {
    pub file: NamedTempFile,
    pub path: PathBuf,
}

impl Draft {
    pub fn of(path: &Path) -> Result<Self> {
        let path = std::path::absolute(path)?;
        let file = NamedTempFile::new_in(path.parent().unwrap_or(&path));
        Ok(Self {
            file: file.with_context(|| format!("cannot write {}", path.display()))?,
            path,
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file
            .write_all(bytes)
            .with_context(|| format!("cannot write {}", self.path.display()))
    }

    pub fn keep(self) -> Result<PathBuf> {
        let Self { file, path } = self;
        let keep = || -> Result<()> {
            file.as_file().sync_all()?;
            file.persist(&path)?;
            Ok(File::open(path.parent().unwrap_or(&path))?.sync_all()?)
        };
        keep()
            .with_context(|| format!("cannot write {}", path.display()))
            .map(|()| path)
    }
}

impl Destination {
    pub async fn save(self, global: &Global, export: &Export) -> Result<()> {
        let client = global.client()?;
        let Some(path) = self.out else {
            let mut out = std::io::stdout();
            receive(client.export(export).await?, |piece| {
                Ok(out.write_all(piece)?)
            })
            .await?;
            return Ok(out.flush()?);
        };
        let mut draft = Draft::of(&path)?;
        let bytes = receive(client.export(export).await?, |piece| draft.write(piece)).await?;
        // A name server has to read a zone. The other files are for their owner alone.
        if let Export::Zone { .. } = export {
            draft
                .file
                .as_file()
                .set_permissions(Permissions::from_mode(0o644))?;
        }
        let path = draft.keep()?;
        global.print(&serde_json::json!({ "file": path, "bytes": bytes }), |_| {
            format!("Wrote {} ({bytes} bytes).", path.display())
        })
    }
}
