//! A shard's part in the transactions of others: reads, holds and intents.
//!
//! A plain hold lives in memory, and ends with the term, with its home's term, or when unused.
//! An intent is logged, only in the term that granted its holds, and ends only when its home
//! says how. Reads wait on an intent, and never on a plain hold.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::holds::Holder;
use super::{Failure, Leader};
use crate::encoding;
use crate::id::{Ticket, TransactionId};
use crate::key::{Own, Writes};
use crate::message::{Resolution, Response, ToLeader};
use crate::view::Access;

const HOLD_LIFE: Duration = Duration::from_secs(3);
/// How long an intent waits to be resolved before its home is asked, and asked again.
const DOUBT: Duration = Duration::from_millis(500);

#[derive(Serialize, Deserialize)]
pub struct Intent {
    pub transaction: TransactionId,
    pub holds: Vec<(Bytes, Access)>,
    pub writes: Writes,
}

struct Guest {
    holder: Holder,
    /// When its home was last heard from, or asked.
    touched: Instant,
    /// Its home's term, when that was last asked.
    asked_in: u64,
    /// What its intent would write, once it has one.
    intended: Option<Writes>,
}

#[derive(Default)]
pub struct Guests {
    transactions: BTreeMap<TransactionId, Guest>,
    /// The records that intents would write.
    in_doubt: HashSet<Bytes>,
}

fn intent_name(transaction: TransactionId) -> Bytes {
    Own::Intent.name(&transaction.to_bytes())
}

impl Leader {
    pub(super) fn restore_intents(&self) {
        for (_, record) in self.stored(Own::Intent.range()) {
            let intent: Intent = encoding::decode_stored("an intent", &record);
            let holder = self.admit(intent.transaction);
            for (name, access) in &intent.holds {
                // They were all held together before, so none can clash.
                self.holds.borrow_mut().try_take(holder, name, *access);
            }
            self.intend(intent.transaction, intent.writes);
        }
    }

    fn admit(&self, transaction: TransactionId) -> Holder {
        let mut guests = self.guests.borrow_mut();
        let guest = guests
            .transactions
            .entry(transaction)
            .or_insert_with(|| Guest {
                holder: Holder(self.next_number()),
                touched: Instant::now(),
                asked_in: transaction.term,
                intended: None,
            });
        guest.holder
    }

    fn intend(&self, transaction: TransactionId, writes: Writes) {
        let guests = &mut *self.guests.borrow_mut();
        if let Some(guest) = guests.transactions.get_mut(&transaction) {
            guests.in_doubt.extend(writes.keys().cloned());
            guest.intended = Some(writes);
        }
    }

    /// Whether the guest has an intent; None if it no longer has the holds that `ticket` names.
    fn is_prepared(&self, transaction: TransactionId, ticket: Ticket) -> Option<bool> {
        let mut guests = self.guests.borrow_mut();
        let guest = guests.transactions.get_mut(&transaction)?;
        (self.ticket(guest.holder.0) == ticket).then(|| {
            guest.touched = Instant::now();
            guest.intended.is_some()
        })
    }

    pub(crate) fn intents(&self) -> usize {
        let guests = self.guests.borrow();
        guests
            .transactions
            .values()
            .filter(|guest| guest.intended.is_some())
            .count()
    }

    pub(super) fn is_in_doubt(&self, name: &[u8]) -> bool {
        self.guests.borrow().in_doubt.contains(name)
    }

    pub(super) async fn await_certainty(&self, names: &[Bytes]) -> Result<(), Failure> {
        while names.iter().any(|name| self.is_in_doubt(name)) {
            self.resolved.notified().await;
        }
        self.in_office()
    }

    pub(super) async fn peek(&self, names: &[Bytes]) -> Result<Response, Failure> {
        self.await_certainty(names).await?;
        let (values, seen): (Vec<_>, Vec<_>) = names.iter().map(|name| self.get(name)).unzip();
        self.barrier(seen.into_iter().max().flatten()).await?;
        Ok(Response::Values(
            values,
            self.last_joint_commit.get().elapsed(),
        ))
    }

    /// Fails as `NotRun` if the holder is released meanwhile.
    pub(super) async fn take_in_order(
        &self,
        holder: Holder,
        names: &[(Bytes, Access)],
    ) -> Result<(), Failure> {
        for (name, access) in names {
            self.in_office()?;
            let granted = self.holds.borrow_mut().take(holder, name, *access);
            if let Some(granted) = granted
                && (granted.await.is_err() || self.holds.borrow().access(holder, name).is_none())
            {
                self.in_office()?;
                return Err(Failure::NotRun);
            }
        }
        Ok(())
    }

    /// The values may be uncommitted. The guest's intent, or its confirmation, comes after them.
    pub(super) async fn hold(
        &self,
        transaction: TransactionId,
        ticket: Option<Ticket>,
        names: &[(Bytes, Access)],
        wait: bool,
    ) -> Result<Response, Failure> {
        self.in_office()?;
        let ticket = ticket.unwrap_or_else(|| self.ticket(self.admit(transaction).0));
        if self.is_prepared(transaction, ticket) != Some(false) {
            return Ok(Response::No);
        }
        let holder = Holder(ticket.number);
        let held = if wait {
            self.take_in_order(holder, names).await.is_ok()
        } else {
            names
                .iter()
                .all(|(name, access)| self.holds.borrow_mut().try_take(holder, name, *access))
        };
        self.in_office()?;
        if !held || self.is_prepared(transaction, ticket) != Some(false) {
            return Ok(Response::No);
        }
        Ok(Response::Held(
            ticket,
            self.now(),
            names.iter().map(|(name, _)| self.get(name).0).collect(),
        ))
    }

    pub(super) async fn confirm(
        &self,
        transaction: TransactionId,
        ticket: Ticket,
    ) -> Result<Response, Failure> {
        if self.is_prepared(transaction, ticket) != Some(false) {
            return Ok(Response::No);
        }
        self.resolve(transaction, Resolution::Abort)?;
        self.barrier_over_all().await?;
        Ok(Response::Done)
    }

    pub(super) async fn prepare(
        &self,
        transaction: TransactionId,
        ticket: Ticket,
        writes: Writes,
    ) -> Result<Response, Failure> {
        match self.is_prepared(transaction, ticket) {
            None => return Ok(Response::No),
            Some(true) => self.barrier_over_all().await?,
            Some(false) => {
                let holds = self.holds.borrow().held_by(Holder(ticket.number));
                let intent = Intent {
                    transaction,
                    holds,
                    writes,
                };
                let batch =
                    self.write([(intent_name(transaction), Some(encoding::encode(&intent)))])?;
                self.intend(transaction, intent.writes);
                self.committed(batch).await?;
            }
        }
        Ok(Response::Done)
    }

    /// Ends the guest's holds and intent, if it still has any.
    pub(super) fn resolve(
        &self,
        transaction: TransactionId,
        resolution: Resolution,
    ) -> Result<(), Failure> {
        let guests = &mut *self.guests.borrow_mut();
        let Some(guest) = guests.transactions.remove(&transaction) else {
            return Ok(());
        };
        self.holds.borrow_mut().release(guest.holder);
        if let Some(mut writes) = guest.intended {
            for name in writes.keys() {
                guests.in_doubt.remove(name);
            }
            match resolution {
                Resolution::Abort => writes.clear(),
                Resolution::Commit => self.last_joint_commit.set(Instant::now()),
            }
            writes.insert(intent_name(transaction), None);
            self.write(writes)?;
            self.resolved.notify_waiters();
        }
        Ok(())
    }

    /// Drops the holds whose home is gone, and asks about the intents whose home is silent.
    pub(super) fn tend_guests(self: &Rc<Self>) {
        let mut abandoned = Vec::new();
        for (&transaction, guest) in &mut self.guests.borrow_mut().transactions {
            let home_term = self.node.latest_term(transaction.home);
            let patience = if guest.intended.is_some() {
                DOUBT
            } else {
                HOLD_LIFE
            };
            if home_term <= guest.asked_in && guest.touched.elapsed() < patience {
                continue;
            }
            (guest.touched, guest.asked_in) = (Instant::now(), home_term);
            if guest.intended.is_some() {
                spawn_local(self.clone().inquire(transaction));
            } else {
                abandoned.push(transaction);
            }
        }
        for transaction in abandoned {
            // With no intent there is nothing to write, so nothing to fail.
            let _ = self.resolve(transaction, Resolution::Abort);
        }
    }

    async fn inquire(self: Rc<Self>, transaction: TransactionId) -> Result<(), Failure> {
        let deadline = Instant::now() + 2 * DOUBT;
        match self
            .node
            .ask_leader(transaction.home, deadline, || {
                ToLeader::Inquire(transaction)
            })
            .await
        {
            Some(Response::Resolved(resolution)) => self.resolve(transaction, resolution),
            _ => Ok(()),
        }
    }
}
