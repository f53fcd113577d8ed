//! Receives a long file from a node, to standard output or to a file that appears whole.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use tokio::time::timeout;

use super::Global;
use super::output::Progress;
use crate::file::atomic::AtomicFile;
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
        let mut new = AtomicFile::of(&path)?;
        let bytes = receive(client.export(export).await?, |piece| new.write(piece)).await?;
        if let Export::Zone { .. } = export {
            new.let_all_read()?;
        }
        let path = new.keep()?;
        global.print(&serde_json::json!({ "file": path, "bytes": bytes }), |_| {
            format!("Wrote {} ({bytes} bytes).", path.display())
        })
    }
}
