//! Streams a consistent cut as an archive, a page at a time.

use std::io;

use bytes::Bytes;
use eppcluster_store::{ArchiveWriter, Layout, Range, ReadSnapshot};

use tokio::sync::mpsc;

use super::commands::{Denial, Operator};
use crate::http::{self, Response};

pub async fn stream(operator: &Operator) -> Result<Response, Denial> {
    let node = &operator.dispatcher.node;
    let failures = metrics::counter!("backup_failures_total");
    let cut = ReadSnapshot::take(node, operator.deadline()).await;
    let cut = cut.inspect_err(|_| failures.increment(1))?;
    let (layout, exported) = (node.layout().clone(), operator.exported.clone());
    let (pieces, body) = mpsc::channel(2);
    actix_rt::spawn(async move {
        let send = async |piece: Vec<u8>| {
            pieces
                .send(Ok(Bytes::from(piece)))
                .await
                .map_err(|_| io::Error::other("the client went away"))
        };
        match write(&cut, &layout, send).await {
            Ok(()) => exported.note_backup().await,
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
    cut: &ReadSnapshot,
    layout: &Layout,
    send: impl AsyncFn(Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let mut archive = ArchiveWriter::new(Vec::new(), layout)?;
    for shard in layout.groups() {
        cut.begin_group(&mut archive, shard).await?;
        let mut rest = Some(Range::application());
        while let Some(range) = rest {
            let page = cut.page(shard, &range).await.map_err(io::Error::other)?;
            archive.records(page.records)?;
            send(std::mem::take(&mut archive.out)).await?;
            rest = page.rest;
        }
    }
    send(archive.finish()?).await
}
