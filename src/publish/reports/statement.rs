//! A registrar's statement, as CSV: its postings from all shards, merged by time.

use std::collections::VecDeque;

use bytes::Bytes;
use eppcluster_registry::model::billing::{Movement, Posting};
use eppcluster_registry::records::keys;
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::encoding::decode;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_store::Range;

use crate::backend::Backend;
use crate::backend::clock::moment;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::backend::stream::Sink;

const HEADER: &str =
    "time,kind,item,domain,years,debit,credit,balance,currency,reference,cltrid,svtrid\r\n";

pub async fn write(
    backend: &Backend,
    registrar: &RegistrarId,
    [since, until]: [Option<String>; 2],
    sink: &mut Sink,
) -> Result<(), ApiError> {
    let (since, until) = (
        moment("since", since.as_deref())?,
        moment("until", until.as_deref())?,
    );
    let snapshot = Snapshot::take(backend).await?;
    snapshot.catalog.registrar(registrar)?;
    sink.write(HEADER).await?;
    let range = Range::prefix(&keys::postings_of(registrar));
    let mut cursors: Vec<_> = snapshot
        .layout
        .shards()
        .map(|shard| {
            (
                shard,
                VecDeque::<(Bytes, Bytes)>::new(),
                Some(range.clone()),
            )
        })
        .collect();
    let mut balance = Amount::ZERO;
    loop {
        for (shard, records, rest) in &mut cursors {
            while let Some(range) = rest.take_if(|_| records.is_empty()) {
                let page = snapshot.store.page(*shard, &range).await?;
                (*records, *rest) = (page.records.into(), page.rest);
                tokio::task::yield_now().await;
            }
        }
        // Their keys sort by time.
        let filled = cursors
            .iter_mut()
            .map(|(_, records, _)| records)
            .filter(|records| !records.is_empty());
        let Some((_, record)) = filled
            .min_by(|a, b| a.front().cmp(&b.front()))
            .and_then(VecDeque::pop_front)
        else {
            return Ok(());
        };
        let posting: Posting = decode(&record)?;
        balance = balance + posting.amount;
        if until.is_some_and(|until| until <= posting.at) {
            return Ok(());
        }
        if since.is_none_or(|since| since <= posting.at) {
            sink.write(
                &row(&posting, balance, &snapshot.catalog.policy().currency)
                    .map_err(ApiError::bad)?,
            )
            .await?;
        }
    }
}

/// So that a spreadsheet shows it, and does not run it, even one that ends a cell at a semicolon.
fn inert(text: &str) -> String {
    let guard = |part: &str| {
        if part
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@'])
        {
            format!("'{part}")
        } else {
            part.to_owned()
        }
    };
    text.split(';').map(guard).collect::<Vec<_>>().join(";")
}

fn row(posting: &Posting, balance: Amount, currency: &str) -> anyhow::Result<String> {
    let (kind, item, domain, years, reference) = match &posting.movement {
        Movement::Deposit(reference) => (
            "deposit",
            "",
            "",
            0,
            reference.as_deref().unwrap_or_default(),
        ),
        Movement::Charge(item, domain, years) => {
            ("charge", item.as_str(), domain.as_str(), *years, "")
        }
        Movement::Refund(item, domain) => ("refund", item.as_str(), domain.as_str(), 0, ""),
    };
    let positive = |amount: Amount| {
        if amount > Amount::ZERO {
            amount.to_string()
        } else {
            String::new()
        }
    };
    let mut row = csv::WriterBuilder::new()
        .buffer_capacity(256)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::new());
    row.write_record([
        &posting.at.to_string()[..],
        kind,
        item,
        domain,
        &if years > 0 {
            years.to_string()
        } else {
            String::new()
        },
        &positive(-posting.amount),
        &positive(posting.amount),
        &balance.to_string(),
        currency,
        &inert(reference),
        &inert(
            posting
                .transaction
                .client
                .as_ref()
                .map_or("", |id| id.as_str()),
        ),
        posting.transaction.server.as_str(),
    ])?;
    Ok(String::from_utf8(
        row.into_inner().map_err(|error| error.into_error())?,
    )?)
}
