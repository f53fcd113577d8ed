//! What a registrar adds to a command on domains about fees (RFC 8748) and allocation tokens
//! (RFC 8495). The terms wrap the command, and its rules find them in `Records::terms`.

use serde::{Deserialize, Serialize};

use super::auth_info::Secret;
use super::command::Command;
use super::domain::{self, Op};
use super::id::RegistrarId;
use super::launch;
use super::money::Agreed;
use super::money::account::Movement;
use super::money::quote::{Fee, Inquiry, Quote};
use super::records::{Records, Stop};
use super::refusal::Reason;
use super::reply::Reply;
use super::transfer::TransferOp;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub fee: Option<Agreed>,
    pub inquiry: Option<Inquiry>,
    pub token: Option<Secret>,
    pub wants_token_shown: bool,
}

/// A transform that a reply can give fees for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Billed {
    Create,
    Renew,
    Transfer,
    Update,
    Delete,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fees {
    Quoted(Vec<Quote>),
    /// A refund is negative.
    Posted(Billed, Vec<Fee>),
}

impl Command {
    pub fn billed_as(&self) -> Option<Billed> {
        match self {
            Self::WithTerms(_, command) => command.billed_as(),
            Self::Domain(domain::Command { op, .. }) => match op {
                Op::Create(_) => Some(Billed::Create),
                Op::Renew { .. } => Some(Billed::Renew),
                Op::Transfer {
                    op: TransferOp::Request,
                    ..
                } => Some(Billed::Transfer),
                Op::Update(_) | Op::Restore(_) => Some(Billed::Update),
                Op::Delete => Some(Billed::Delete),
                Op::Info { .. } | Op::Transfer { .. } => None,
            },
            _ => None,
        }
    }

    /// Its terms, which it is given if it has none. With any, its reply has its fees.
    pub fn with_terms(&mut self, amend: impl FnOnce(&mut Terms)) {
        if let Self::WithTerms(terms, _) = self {
            return amend(terms);
        }
        let mut terms = Terms::default();
        amend(&mut terms);
        let placeholder = Self::Poll(super::poll::Command::Request);
        *self = Self::WithTerms(
            Box::new(terms),
            Box::new(std::mem::replace(self, placeholder)),
        );
    }
}

impl Terms {
    pub fn run(
        &self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
    ) -> Result<Reply, Stop> {
        records.terms = self.clone();
        let earlier = records.postings.len();
        let reply = command.run(records, by);
        records.terms = Self::default();
        let quotes = match (&self.inquiry, command) {
            (
                Some(inquiry),
                Command::Check(_, names) | Command::Launch(launch::Command::Check(_, names)),
            ) => Some(inquiry.run(records, names)),
            _ => None,
        };
        let reply = reply?;
        if self.wants_token_shown {
            return Err(Reason::TokenNotShown.into());
        }
        let zone = command
            .object()
            .and_then(|name| records.catalog.zone_of(&name.as_str().parse().ok()?));
        let fees =
            match (quotes, command.billed_as().zip(zone)) {
                (Some(quotes), _) => Fees::Quoted(quotes?),
                (None, Some((billed, zone))) if zone.billing.is_some() => {
                    let own = records
                        .postings
                        .iter()
                        .skip(earlier)
                        .filter(|posting| posting.registrar == *by);
                    Fees::Posted(
                        billed,
                        own.filter_map(|posting| match &posting.movement {
                            Movement::Charge(item, ..) | Movement::Refund(item, _) => Some(
                                Fee::new(zone, *item, billed == Billed::Update, -posting.amount),
                            ),
                            Movement::Deposit(_) => None,
                        })
                        .collect(),
                    )
                }
                _ => return Ok(reply),
            };
        Ok(Reply::WithFees(
            Box::new(reply),
            records.catalog.policy().currency.clone(),
            fees,
        ))
    }
}
