//! Writes a zone's file on an interval, and has the name server load it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::zone_file;
use crate::backend::Backend;
use crate::backend::error::ApiError;
use crate::backend::stream::Pieces;
use crate::config::Publish;
use crate::file::atomic::AtomicFile;

const RELOAD_PATIENCE: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_secs(30);
/// So many delegations may always go, as in a small zone they are a large share.
const FEW: u64 = 5;

pub async fn run(backend: Backend, job: Publish) {
    let zone = job.zone.to_string();
    let failures = metrics::counter!("zone_publish_failures_total", "zone" => zone.clone());
    while !backend.dispatcher.node.is_ready() {
        sleep(Duration::from_millis(200)).await;
    }
    loop {
        let mut pause = job.every.duration();
        match publish(&backend, &job).await {
            Ok(()) => backend.last_exports.note_published(&job.zone).await,
            Err(error) => {
                tracing::error!(zone, "the zone was not published: {error:#}");
                failures.increment(1);
                pause = pause.min(RETRY);
            }
        }
        sleep(pause).await;
    }
}

async fn publish(backend: &Backend, job: &Publish) -> Result<()> {
    let catalog = backend
        .catalog()
        .await
        .map_err(|refusal| anyhow!("{refusal}"))?;
    let has_no_servers = catalog
        .settings
        .zones
        .get(&job.zone)
        .is_some_and(|zone| zone.dns.name_servers.is_empty());
    ensure!(!has_no_servers, "its policy has no dns.name_servers");
    let pieces = zone_file::start(backend.clone(), job.zone.clone()).await;
    let (pieces, own) = (
        pieces.map_err(|ApiError(_, why)| anyhow!(why))?,
        job.clone(),
    );
    spawn_blocking(move || save(pieces, &own).with_context(|| own.file.display().to_string()))
        .await??;

    let Some((program, arguments)) = job.reload.split_first() else {
        return Ok(());
    };
    let mut reload = tokio::process::Command::new(program);
    let status = reload
        .args(arguments)
        .stdin(Stdio::null())
        .kill_on_drop(true)
        .status();
    let status = timeout(RELOAD_PATIENCE, status)
        .await
        .context("the reload command took too long")?;
    let status = status.with_context(|| format!("cannot run {program}"))?;
    ensure!(status.success(), "the reload command ended with {status}");
    Ok(())
}

fn save(mut pieces: Pieces, job: &Publish) -> Result<()> {
    let mut new = AtomicFile::of(&job.file)?;
    while let Some(piece) = pieces.blocking_recv() {
        new.write(&piece?)?;
    }
    let now = delegations(new.file.path()).context("the export broke off")?;
    if let Some(before) = delegations(&new.path)
        && before.saturating_sub(now) > FEW.max(before * u64::from(job.max_shrink_percent) / 100)
    {
        bail!(
            "the zone shrank from {before} delegations to {now}; if that is right, write the file once with `zone export --out`"
        );
    }
    new.let_all_read()?;
    new.keep().map(drop)
}

fn delegations(path: &Path) -> Option<u64> {
    let (mut file, mut tail) = (File::open(path).ok()?, String::new());
    file.seek(SeekFrom::End(-64)).ok()?;
    file.read_to_string(&mut tail).ok()?;
    zone_file::delegations_in(&tail)
}
