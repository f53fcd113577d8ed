//! Registrars' accounts.
//!
//! A charge commits in its command's own entry, so each shard keeps a subaccount for each registrar:
//! what it has spent there, and the allowance up to which it may. The allowances together never
//! exceed the balance and the credit limit. When one runs short, a transaction on all shards
//! deals out afresh whatever is left.

use eppcluster_keyspace::{Access, ShardId};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::model::billing::{Funds, Item, Movement, Posting, Subaccount};
use crate::records::{Records, Stop, all};
use crate::types::amount::Amount;
use crate::types::id::RegistrarId;
use crate::types::refusal::Reason;

fn subaccount(
    records: &mut Records,
    shard: ShardId,
    of: &RegistrarId,
    access: Access,
) -> Result<Subaccount, Stop> {
    let stored = records.get(&records.keys().subaccount(shard, of), access)?;
    Ok(stored.unwrap_or_else(|| Subaccount::first(records.catalog)))
}

fn funds(records: &mut Records, of: &RegistrarId) -> Result<Funds, Stop> {
    let stored = records.get(&records.keys().funds(of), Access::Exclusive)?;
    Ok(stored.unwrap_or_else(|| Funds::first(records.catalog)))
}

/// Gives each shard an equal share of what is left, which it returns. If that is a debt, every
/// shard has all of it, so that no refund can be spent before the debt is paid.
fn deal(records: &mut Records, of: &RegistrarId) -> Result<Amount, Stop> {
    let (keys, funds) = (records.keys(), funds(records, of));
    let subaccounts = all(keys
        .layout
        .shards()
        .map(|shard| Ok((shard, subaccount(records, shard, of, Access::Exclusive)?))))?;
    let (funds, spent) = (
        funds?,
        subaccounts
            .iter()
            .map(|(_, subaccount)| subaccount.spent)
            .sum(),
    );
    let left = funds
        .credit_limit
        .map(|limit| funds.deposited + limit - spent);
    let share = left.map(|left| left.min(left.share(subaccounts.len())));
    for (shard, Subaccount { spent, .. }) in subaccounts {
        records.put(
            keys.subaccount(shard, of),
            &Subaccount {
                spent,
                ceiling: share.map(|share| spent + share),
            },
        )?;
    }
    Ok(left.unwrap_or_default())
}

fn write(
    records: &mut Records,
    shard: ShardId,
    of: &RegistrarId,
    movement: Movement,
    amount: Amount,
) -> Result<(), Stop> {
    let posting = Posting {
        registrar: of.clone(),
        at: records.now,
        movement,
        amount,
        transaction: records.origin().transaction,
    };
    let serial = records.serial();
    records.put(
        records.keys().posting(shard, of, posting.at, serial),
        &posting,
    )?;
    records.postings.push(posting);
    Ok(())
}

/// Posts a charge, or with a negative `cost` a refund, on the shard of its domain.
pub fn spend(
    records: &mut Records,
    shard: ShardId,
    of: &RegistrarId,
    movement: Movement,
    cost: Amount,
) -> Result<(), Stop> {
    // A tally: the commands of one shard change it in turn, and need not wait for each other.
    let mut own = subaccount(records, shard, of, Access::Shared)?;
    own.spent = own.spent + cost;
    records.put(records.keys().subaccount(shard, of), &own)?;
    if cost > Amount::ZERO && own.ceiling.is_some_and(|ceiling| own.spent > ceiling) {
        let left = deal(records, of)?;
        if left < Amount::ZERO && !matches!(movement, Movement::Charge(Item::AutoRenew, ..)) {
            return Err(Reason::CreditExhausted
                .because(format!("it costs {cost}, and {} is left", left + cost))
                .into());
        }
    }
    write(records, shard, of, movement, -cost)
}

/// What an operator does to an account.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Funding {
    /// A negative one is a correction, or a payment back. A reference can be used only once.
    #[n(0)]
    Deposit(#[n(0)] Amount, #[n(1)] Option<String>),
    #[n(1)]
    CreditLimit(#[n(0)] Option<Amount>),
}

impl Funding {
    pub fn run(&self, records: &mut Records, of: &RegistrarId) -> Result<(), Stop> {
        records.catalog.registrar(of)?;
        let (keys, mut funds) = (records.keys(), funds(records, of)?);
        match self {
            Self::CreditLimit(limit) => funds.credit_limit = *limit,
            Self::Deposit(amount, reference) => {
                if let Some(key) = reference
                    .as_ref()
                    .map(|reference| keys.deposit_reference(of, reference))
                {
                    if records.get::<()>(&key, Access::Exclusive)?.is_some() {
                        return Err(Reason::Exists
                            .because("a deposit has this reference")
                            .into());
                    }
                    records.put(key, &())?;
                }
                funds.deposited = funds.deposited + *amount;
                write(
                    records,
                    keys.registrar_shard(of),
                    of,
                    Movement::Deposit(reference.clone()),
                    *amount,
                )?;
            }
        }
        records.put(keys.funds(of), &funds)?;
        deal(records, of).map(drop)
    }
}
