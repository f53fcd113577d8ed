//! Sends lists to the cluster: those of the Clearinghouse, and a zone's own.

use std::path::PathBuf;

use anyhow::{Context, Result};
use eppcluster_registry::catalog::lists::{List, ListVersion, Trust};
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::time::Moment;

use crate::cli::terminal::output::Progress;
use crate::file::lists::Rows;
use crate::file::{lists, text};
use crate::operator::api::Command;
use crate::operator::api::launch::{Imported, NewList};
use crate::operator::client::Client;

/// About how many bytes of rows go in one request, which may have 1 MiB.
const REQUEST_BYTES: usize = 400_000;

/// Every file is read before anything is sent.
pub async fn import(
    client: &Client,
    zone: Option<ZoneName>,
    paths: impl IntoIterator<Item = (List, Option<PathBuf>)>,
    trust: Trust,
) -> Result<(Vec<NewList>, Imported)> {
    let policy: ClusterPolicy = client.call(&Command::PolicyShow).await?;
    let (mut announced, mut contents) = (Vec::new(), Vec::new());
    for (list, path) in paths
        .into_iter()
        .filter_map(|(list, path)| Some((list, path?)))
    {
        let text = text::read_up_to(lists::MAX_FILE_BYTES, &path)?;
        let Rows { created, rows } = lists::parse(list, zone.as_ref(), &policy.currency, &text)
            .with_context(|| path.display().to_string())?;
        announced.push(NewList {
            list,
            rows: rows.len() as u64,
            created: created.map(|time| time.to_string()),
        });
        contents.push((list, rows));
    }

    let import = client
        .call(&Command::TmchBegin {
            zone,
            lists: announced.clone(),
            trust: trust.clone(),
        })
        .await?;
    for (list, rows) in contents {
        store(client, import, list, rows)
            .await
            .context("nothing was imported")?;
    }
    Ok((
        announced,
        client.call(&Command::TmchFinish { import, trust }).await?,
    ))
}

async fn store(
    client: &Client,
    import: u64,
    list: List,
    rows: Vec<(String, String)>,
) -> Result<()> {
    let version = ListVersion {
        list,
        number: import,
        rows: rows.len() as u64,
        created: Moment(0),
    };
    let (progress, mut buckets, mut bytes) = (Progress::new(), Vec::new(), 0);
    for (number, bucket) in lists::into_buckets(rows, &version) {
        bytes += bucket
            .iter()
            .map(|(key, value)| key.len() + value.len() + 8)
            .sum::<usize>();
        buckets.push((number, bucket));
        let done = number + 1;
        if bytes >= REQUEST_BYTES || done == version.buckets() {
            let buckets = std::mem::take(&mut buckets);
            client
                .call::<()>(&Command::TmchStore {
                    import,
                    list,
                    buckets,
                })
                .await?;
            if done < version.buckets() {
                progress.show(format!(
                    "{}: {}0%",
                    list.as_str(),
                    done * 10 / version.buckets()
                ));
            }
            bytes = 0;
        }
    }
    Ok(())
}
