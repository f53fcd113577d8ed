//! Transfers of domains that the run registers for the purpose. A domain has one pending at a time,
//! so each is requested once, then each request is cancelled, and so on.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use anyhow::{Context, Result, ensure};
use eppcluster_registry::model::attributes::transfer::TransferOp;

use super::fixture::{Fixture, Links, NAME};
use super::stock;
use super::template::Template;
use crate::bench::options::Verb;
use crate::bench::target::worker::{Answer, Worker};
use crate::client::command;
use crate::client::reply::Code;

/// One account's domains, which another asks for.
pub struct Transfers {
    request: Template<1>,
    cancel: Template<1>,
    idle: RefCell<VecDeque<String>>,
    pending: RefCell<VecDeque<String>>,
    is_cancelling: Cell<bool>,
}

impl Transfers {
    pub fn new(sponsor: &Links) -> Result<Self> {
        let name = NAME.parse()?;
        let template =
            |op, auth_info| Template::new(&command::transfer(op, &name, auth_info), [NAME]);
        Ok(Self {
            request: template(TransferOp::Request, Some(&sponsor.domain.auth_info))?,
            cancel: template(TransferOp::Cancel, None)?,
            idle: RefCell::default(),
            pending: RefCell::default(),
            is_cancelling: Cell::new(false),
        })
    }

    /// Registers `count` domains on the connections of their `sponsor`. There must be one for each
    /// connection that is to ask for them.
    pub async fn add(
        &self,
        sponsor: &mut [Worker],
        links: &Links,
        fixture: &Fixture,
        count: u64,
    ) -> Result<()> {
        stock::each(sponsor, 0..count, async |worker, _| {
            let name = fixture.unused_name();
            stock::register(worker, &name, || links.create_domain.fill([&name])).await?;
            self.idle.borrow_mut().push_back(name);
            Ok(())
        })
        .await
    }

    pub async fn cancel_all(&self, gaining: &mut Worker) {
        for name in self.pending.take() {
            gaining.send(&self.cancel.fill([&name])).await;
        }
    }

    /// Most zones let no new domain be transferred, so this tries one.
    pub async fn require_allowed(&self, gaining: &mut Worker) -> Result<()> {
        let answer = self.perform(gaining).await?.1;
        let answer = answer.context("a request was not answered")?;
        ensure!(
            answer.code.is_success(),
            "a new domain cannot be transferred (in eppcluster: see the zone's `transfers.lock_after_create`): {}",
            answer.explain()
        );
        Ok(())
    }

    pub async fn perform(&self, worker: &mut Worker) -> Result<(Verb, Option<Answer>)> {
        let queue = |is_pending| {
            if is_pending {
                &self.pending
            } else {
                &self.idle
            }
        };
        if queue(self.is_cancelling.get()).borrow().is_empty() {
            self.is_cancelling.update(|was| !was);
        }
        let was_pending = self.is_cancelling.get();
        let name = queue(was_pending).borrow_mut().pop_front();
        let name = name.context("every domain is being transferred")?;
        let (verb, template) = match was_pending {
            true => (Verb::Cancel, &self.cancel),
            false => (Verb::Transfer, &self.request),
        };
        let answer = worker.send(&template.fill([&name])).await;
        // If a reply is lost, the domain's next one says what became of its command.
        let is_pending = match answer.as_ref().map(|answer| answer.code) {
            Some(Code::TRANSFER_PENDING) => true,
            Some(Code::NO_TRANSFER_PENDING) => false,
            Some(code) if code.is_success() => !was_pending,
            _ => was_pending,
        };
        queue(is_pending).borrow_mut().push_back(name);
        Ok((verb, answer))
    }
}
