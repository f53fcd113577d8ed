//! A registrar's money: `registrar deposit`, `credit`, `balance` and `statement`.

use anyhow::{Context, Result};
use clap::Subcommand;
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::time::Moment;

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::Why;
use crate::cli::terminal::download::Destination;
use crate::cli::terminal::output::{list, table};
use crate::operator::api::{Balance, Command, Export};

#[derive(Subcommand)]
pub enum Account {
    /// Add a payment to its account; a negative one is a correction
    Deposit {
        id: RegistrarId,
        #[arg(allow_negative_numbers = true)]
        amount: Amount,
        /// The payment's own number; a second deposit with it is refused
        #[arg(long)]
        reference: Option<String>,
        #[command(flatten)]
        why: Why,
    },
    /// Set how far below zero its balance may go
    Credit {
        id: RegistrarId,
        #[arg(value_name = "AMOUNT|unlimited", value_parser = limit)]
        limit: Limit,
        #[command(flatten)]
        why: Why,
    },
    /// Show its balance and its credit limit
    Balance { id: RegistrarId },
    /// Write its deposits, charges and refunds as CSV
    Statement {
        id: RegistrarId,
        /// From this time on
        #[arg(long, value_name = "TIME")]
        since: Option<Moment>,
        /// Before this time
        #[arg(long, value_name = "TIME")]
        until: Option<Moment>,
        #[command(flatten)]
        destination: Destination,
    },
}

#[derive(Clone)]
pub struct Limit(Option<Amount>);

fn limit(text: &str) -> Result<Limit, &'static str> {
    (!text.eq_ignore_ascii_case("unlimited"))
        .then(|| text.parse())
        .transpose()
        .map(Limit)
}

impl Account {
    pub async fn run(self, global: &Global) -> Result<()> {
        let (id, change) = match self {
            Self::Statement {
                id,
                since,
                until,
                destination,
            } => {
                let [since, until] = [since, until].map(|time| time.map(|time| time.to_string()));
                return destination
                    .save(
                        global,
                        &Export::Statement {
                            registrar: id,
                            since,
                            until,
                        },
                    )
                    .await;
            }
            Self::Balance { id } => (id, None),
            Self::Deposit {
                id,
                amount,
                reference,
                why,
            } => (
                id.clone(),
                Some(Command::RegistrarDeposit {
                    id,
                    amount,
                    reference,
                    attribution: why.into(),
                }),
            ),
            Self::Credit {
                id,
                limit: Limit(limit),
                why,
            } => (
                id.clone(),
                Some(Command::RegistrarCredit {
                    id,
                    limit,
                    attribution: why.into(),
                }),
            ),
        };
        let client = global.client()?;
        if let Some(change) = &change {
            client.call::<()>(change).await?;
        }
        let balance = client.call(&Command::RegistrarBalance { id }).await;
        let balance: Balance = balance.context(if change.is_some() {
            "it is done, but the balance cannot be shown"
        } else {
            "cannot show the balance"
        })?;
        let money = |amount: Amount| format!("{amount} {}", balance.currency);
        global.print(&balance, |own| {
            table(
                ["registrar", own.registrar.as_str()],
                [
                    ["balance".to_owned(), money(own.balance)],
                    [
                        "credit limit".to_owned(),
                        list(own.credit_limit.map(money), "unlimited"),
                    ],
                ],
            )
        })
    }
}
