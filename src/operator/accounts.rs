//! Registrars' money: deposits, credit limits and balances.

use super::actions::{Warrant, words};
use super::api::Balance;
use super::commands::Operator;
use super::denial::Denial;
use super::reading::Reading;
use crate::registry::id::RegistrarId;
use crate::registry::job::Job;
use crate::registry::money::Amount;
use crate::registry::money::account::{Funding, Funds, Purse};

pub async fn fund(
    operator: &Operator,
    registrar: RegistrarId,
    funding: Funding,
    warrant: &Warrant,
) -> Result<(), Denial> {
    let funding = match funding {
        Funding::Deposit(Amount::ZERO, _) => {
            return Err(Denial::bad("amount: it must not be zero"));
        }
        Funding::CreditLimit(Some(limit)) if limit < Amount::ZERO => {
            return Err(Denial::bad("a credit limit cannot be negative"));
        }
        Funding::Deposit(amount, Some(reference)) => {
            Funding::Deposit(amount, Some(words("reference", &reference, 1..=64)?))
        }
        funding => funding,
    };
    operator
        .run_logged(&Job::Fund {
            origin: operator.origin(warrant),
            registrar,
            funding,
        })
        .await?;
    Ok(())
}

pub async fn balance(operator: &Operator, registrar: RegistrarId) -> Result<Balance, Denial> {
    let reading = Reading::take(operator).await?;
    let (keys, catalog) = (reading.keys(), &reading.catalog);
    catalog.registrar(&registrar)?;
    let Funds {
        deposited,
        credit_limit,
    } = reading
        .get(&keys.funds(&registrar))
        .await?
        .unwrap_or_else(|| Funds::first(catalog));
    let mut balance = deposited;
    for shard in reading.layout.shards() {
        balance = balance
            - reading
                .get::<Purse>(&keys.purse(shard, &registrar))
                .await?
                .map_or(Amount::ZERO, |purse| purse.spent);
    }
    Ok(Balance {
        registrar,
        currency: catalog.policy().currency.clone(),
        balance,
        deposited,
        credit_limit,
    })
}
