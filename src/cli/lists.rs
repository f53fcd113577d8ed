//! Sends lists to the cluster: those of the Clearinghouse, and a zone's own.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::output::Progress;
use crate::operator::Client;
use crate::operator::api::{Command, Imported, NewList};
use crate::registry::launch::lists::{Edition, List, Trust};
use crate::registry::name::ZoneName;
use crate::registry::time::Moment;
use crate::text_file;
use crate::tmch::lists::{self, Rows};

/// About how many bytes of rows go in one request, which may have 1 MiB.
const REQUEST_BYTES: usize = 400_000;

/// Every file is read before anything is sent.
pub async fn import(
    client: &Client,
    zone: Option<ZoneName>,
    paths: impl IntoIterator<Item = (List, Option<PathBuf>)>,
    trust: Trust,
) -> Result<(Vec<NewList>, Imported)> {
    let (mut announced, mut contents) = (Vec::new(), Vec::new());
    for (list, path) in paths
        .into_iter()
        .filter_map(|(list, path)| Some((list, path?)))
    {
        let text = text_file::read_up_to(lists::MAX_FILE_BYTES, &path)?;
        let Rows { created, rows } =
            lists::parse(list, zone.as_ref(), &text).with_context(|| path.display().to_string())?;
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
    let edition = Edition {
        list,
        number: import,
        rows: rows.len() as u64,
        created: Moment(0),
    };
    let (progress, mut buckets, mut bytes) = (Progress::new(), Vec::new(), 0);
    for (number, bucket) in lists::into_buckets(rows, &edition) {
        bytes += bucket
            .iter()
            .map(|(key, value)| key.len() + value.len() + 8)
            .sum::<usize>();
        buckets.push((number, bucket));
        let done = number + 1;
        if bytes >= REQUEST_BYTES || done == edition.buckets() {
            let buckets = std::mem::take(&mut buckets);
            client
                .call::<()>(&Command::TmchStore {
                    import,
                    list,
                    buckets,
                })
                .await?;
            if done < edition.buckets() {
                progress.show(format!(
                    "{}: {}0%",
                    list.as_str(),
                    done * 10 / edition.buckets()
                ));
            }
            bytes = 0;
        }
    }
    Ok(())
}
