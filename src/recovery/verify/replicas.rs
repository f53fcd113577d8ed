//! Compares a shard's replicas, record by record, at the same entry of their logs.

use bytes::Bytes;
use eppcluster_store::{NodeId, Page, Range, ReadSnapshot, ShardId};
use futures_util::future::join_all;

use super::{Fault, Report};

pub async fn compare(snapshot: &ReadSnapshot, shard: ShardId, report: &mut Report) {
    let (mut holders, mut rest) = (snapshot.holders(shard), Some(Range::default()));
    while let Some(range) = rest.take() {
        let read = async |holder: &NodeId| {
            (
                *holder,
                snapshot.page_of_replica(*holder, shard, &range).await,
            )
        };
        let mut pages = Vec::new();
        for (holder, page) in join_all(holders.iter().map(read)).await {
            match page {
                Some(page) => pages.push((holder, page)),
                None => report.flag(
                    Fault::Unchecked,
                    shard,
                    format!("node {holder} is down or far behind"),
                ),
            }
        }
        // Pages end in different places, as each replica has other writes pending.
        let rests = pages.iter().filter_map(|(_, page)| page.rest.as_ref());
        rest = rests.min_by_key(|rest| &rest.from).cloned();
        let end = rest.as_ref().map(|rest| &rest.from);

        let agreeing = |page: &Page| {
            pages
                .iter()
                .filter(|(_, other)| before(other, end) == before(page, end))
                .count()
        };
        let Some((_, most)) = pages.iter().max_by_key(|(_, page)| agreeing(page)) else {
            return;
        };
        holders.clear();
        for (holder, page) in &pages {
            match first_difference(before(page, end), before(most, end)) {
                None => holders.push(*holder),
                Some(name) => {
                    let detail = format!(
                        "node {holder} differs from the others at {}",
                        name.escape_ascii()
                    );
                    report.flag(Fault::Replica, shard, detail);
                }
            }
        }
    }
    report.replicas += holders.len() as u64;
}

fn before<'a>(page: &'a Page, end: Option<&Bytes>) -> &'a [(Bytes, Bytes)] {
    &page.records[..page
        .records
        .partition_point(|(name, _)| end.is_none_or(|end| name < end))]
}

fn first_difference<'a>(a: &'a [(Bytes, Bytes)], b: &'a [(Bytes, Bytes)]) -> Option<&'a Bytes> {
    let at = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    a.get(at)
        .into_iter()
        .chain(b.get(at))
        .map(|(name, _)| name)
        .min()
}
