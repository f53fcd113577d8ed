//! The domains that are there before any workload, some of them perhaps from an earlier run.
//!
//! They are registered in blocks, and a block is begun only when the one before is complete. So
//! however a run ended, any domain of the stock vouches for every earlier block.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use eppcluster_registry::types::id::Kind;
use futures_util::future::try_join_all;
use tokio::time::{Instant, sleep, timeout};

use super::fixture::Fixture;
use super::read_back::Created;
use crate::bench::report::Stock;
use crate::bench::target::worker::{Answer, Worker};
use crate::client::command::{self, Frame};
use crate::client::reply::{Code, Reply};

/// Large enough that the wait for a block's last reply costs little.
const BLOCK: u64 = 5000;
const SAMPLE: u64 = 20;
/// For one command, through failovers.
const PATIENCE: Duration = Duration::from_secs(90);
const RETRY_PAUSE: Duration = Duration::from_millis(200);

pub async fn top_up(
    workers: &mut [Worker],
    fixture: &Fixture,
    watch: impl Fn(u64),
) -> Result<Stock> {
    let size = fixture.stock_size;
    let first = workers.first_mut().context("there is no connection")?;
    let vouched = vouched_for(size, async |serial| {
        is_stocked(first, fixture, serial).await
    })
    .await?;

    let (began, held, created) = (Instant::now(), Cell::new(vouched), Cell::new(0));
    let template = &fixture.own_links()?.create_domain;
    for start in (vouched..size).step_by(BLOCK as usize) {
        each(
            workers,
            start..size.min(start + BLOCK),
            async |worker, serial| {
                let name = fixture.stock.of(serial);
                let is_new = register(worker, &name, || template.fill([&name])).await?;
                created.set(created.get() + u64::from(is_new));
                held.set(held.get() + 1);
                watch(held.get());
                Ok(())
            },
        )
        .await?;
    }
    Ok(Stock {
        domains: size,
        created: created.get(),
        seconds: began.elapsed().as_secs_f64(),
    })
}

/// Shares `items` out among the connections.
pub async fn each<T>(
    workers: &mut [Worker],
    items: impl Iterator<Item = T>,
    act: impl AsyncFn(&mut Worker, T) -> Result<()>,
) -> Result<()> {
    let items = RefCell::new(items);
    let next = || items.borrow_mut().next();
    let work = async |worker: &mut Worker| {
        while let Some(item) = next() {
            act(worker, item).await?;
        }
        anyhow::Ok(())
    };
    try_join_all(workers.iter_mut().map(work)).await.map(drop)
}

pub fn sample(fixture: &Fixture) -> impl Iterator<Item = Created> {
    let step = fixture.stock_size.div_ceil(SAMPLE).max(1);
    let serials = (0..fixture.stock_size).step_by(usize::try_from(step).unwrap_or(usize::MAX));
    serials.map(|serial| Created::domain(fixture.stock.of(serial), 0))
}

/// The start of the last block that has been begun, found by halving.
async fn vouched_for(size: u64, mut exists: impl AsyncFnMut(u64) -> Result<bool>) -> Result<u64> {
    if size == 0 || !exists(0).await? {
        return Ok(0);
    }
    let (mut begun, mut beyond) = (0, size.div_ceil(BLOCK));
    while beyond - begun > 1 {
        let middle = begun.midpoint(beyond);
        match exists(middle * BLOCK).await? {
            true => begun = middle,
            false => beyond = middle,
        }
    }
    Ok(begun * BLOCK)
}

/// A refusal of any kind is a no: if something is wrong, the create that follows says what.
async fn is_stocked(worker: &mut Worker, fixture: &Fixture, serial: u64) -> Result<bool> {
    let name = fixture.stock.of(serial).parse()?;
    let answer = insist(worker, || command::info(Kind::Domain, &name, None)).await?;
    if !answer.code.is_success() {
        return Ok(false);
    }
    let reply = Reply::read(&answer.body)?;
    let sponsor = reply.data(|info| Some(info.child("clID")?.token().into_string()));
    ensure!(
        sponsor.flatten().as_deref() == Some(worker.account()?.registrar.as_str()),
        "the stock with this label is another registrar's"
    );
    Ok(true)
}

/// False if it was there already.
pub async fn register(worker: &mut Worker, name: &str, create: impl Fn() -> Frame) -> Result<bool> {
    let failed = || format!("cannot create {name}");
    let answer = insist(worker, create).await.with_context(failed)?;
    if !answer.code.is_success() && answer.code != Code::EXISTS {
        return Err(anyhow!(answer.explain()).context(failed()));
    }
    Ok(answer.code.is_success())
}

/// Sends it anew, with a new clTRID, until the answer is one that a retry would not change.
async fn insist(worker: &mut Worker, frame: impl Fn() -> Frame) -> Result<Answer> {
    let mut last = None;
    let attempts = async {
        loop {
            if !worker.is_connected() {
                worker.reconnect().await;
            }
            match worker.send(&frame()).await {
                Some(answer) if answer.code < Code::FAILED => return answer,
                failed => last = failed,
            }
            sleep(RETRY_PAUSE).await;
        }
    };
    let answer = timeout(PATIENCE, attempts).await.ok();
    answer.with_context(|| {
        let last = last.map_or("no answer".to_owned(), |answer| answer.explain());
        format!("gave up after {} seconds: {last}", PATIENCE.as_secs())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_run_resumes_at_the_last_block_that_was_begun() {
        for (held, wanted, resumed) in [
            (0, 1_000_000, 0),
            (1000, 1_000_000, 0),
            (100_000, 1_000_000, 95_000),
            (100_001, 1_000_000, 100_000),
            (1_000_000, 1_000_000, 995_000),
            (1_000_000, 12_000, 10_000),
            (1_000_000, 0, 0),
        ] {
            let found = vouched_for(wanted, async |serial| Ok(serial < held)).await;
            assert_eq!(found.unwrap(), resumed, "{held} of {wanted}");
        }
    }
}
