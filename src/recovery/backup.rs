//! Streams a consistent snapshot as an archive, a page at a time.

use std::io;

use bytes::Bytes;
use eppcluster_store::{ArchiveWriter, Layout, Range, ReadSnapshot, Version};
use tokio::sync::mpsc;

use crate::backend::Backend;
use crate::backend::error::ApiError;
use crate::net::http;
use crate::net::http::Response;

/// The file is of a format no later than `newest`. The records in it are as they are stored.
pub async fn stream(backend: &Backend, newest: Version) -> Result<Response, ApiError> {
    let node = &backend.dispatcher.node;
    let failures = metrics::counter!("backup_failures_total");
    let snapshot = ReadSnapshot::take(node, backend.deadline()).await;
    let snapshot = snapshot.inspect_err(|_| failures.increment(1))?;
    let (layout, last_exports) = (node.layout().clone(), backend.last_exports.clone());
    // It is read after the snapshot, so that nothing in that is of a later one.
    let version = node.version().min(newest);
    let (pieces, body) = mpsc::channel(2);
    actix_rt::spawn(async move {
        let send = async |piece: Vec<u8>| {
            pieces
                .send(Ok(Bytes::from(piece)))
                .await
                .map_err(|_| io::Error::other("the client went away"))
        };
        match write(&snapshot, version, &layout, send).await {
            Ok(()) => last_exports.note_backup().await,
            Err(error) => {
                tracing::warn!(%error, "a backup failed");
                failures.increment(1);
                // This breaks the response off, so the client cannot take it for a whole one.
                let _ = pieces.send(Err(error)).await;
            }
        }
    });
    Ok(http::stream(body))
}

async fn write(
    snapshot: &ReadSnapshot,
    version: Version,
    layout: &Layout,
    send: impl AsyncFn(Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let mut archive = ArchiveWriter::new(Vec::new(), version, layout)?;
    for shard in layout.groups() {
        snapshot.begin_group(&mut archive, shard).await?;
        let mut rest = Some(Range::application());
        while let Some(range) = rest {
            let page = snapshot
                .page(shard, &range)
                .await
                .map_err(io::Error::other)?;
            archive.records(page.records)?;
            send(std::mem::take(&mut archive.out)).await?;
            rest = page.rest;
        }
    }
    send(archive.finish()?).await
}
