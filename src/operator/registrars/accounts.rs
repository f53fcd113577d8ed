//! Registrars' money: deposits, credit limits and balances.

use eppcluster_registry::billing::account::Funding;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::billing::{Funds, Subaccount};
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::id::RegistrarId;

use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::Balance;
use crate::operator::context::Operator;
use crate::operator::context::actions::{CheckedAttribution, words};

pub async fn fund(
    operator: &Operator,
    registrar: RegistrarId,
    funding: Funding,
    attribution: &CheckedAttribution,
) -> Result<(), ApiError> {
    let funding = match funding {
        Funding::Deposit(Amount::ZERO, _) => {
            return Err(ApiError::bad("amount: it must not be zero"));
        }
        Funding::CreditLimit(Some(limit)) if limit < Amount::ZERO => {
            return Err(ApiError::bad("a credit limit cannot be negative"));
        }
        Funding::Deposit(amount, Some(reference)) => {
            Funding::Deposit(amount, Some(words("reference", &reference, 1..=64)?))
        }
        funding => funding,
    };
    operator
        .run_logged(&Job::Fund {
            origin: operator.origin(attribution),
            registrar,
            funding,
        })
        .await?;
    Ok(())
}

pub async fn balance(operator: &Operator, registrar: RegistrarId) -> Result<Balance, ApiError> {
    let snapshot = Snapshot::take(&operator.backend).await?;
    let (keys, catalog) = (snapshot.keys(), &snapshot.catalog);
    catalog.registrar(&registrar)?;
    let Funds {
        deposited,
        credit_limit,
    } = snapshot
        .get(&keys.funds(&registrar))
        .await?
        .unwrap_or_else(|| Funds::first(catalog));
    let mut balance = deposited;
    for shard in snapshot.layout.shards() {
        balance = balance
            - snapshot
                .get::<Subaccount>(&keys.subaccount(shard, &registrar))
                .await?
                .map_or(Amount::ZERO, |subaccount| subaccount.spent);
    }
    Ok(Balance {
        registrar,
        currency: catalog.policy().currency.clone(),
        balance,
        deposited,
        credit_limit,
    })
}
