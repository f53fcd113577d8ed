//! What a registrar adds to a command on domains about fees (RFC 8748) and allocation tokens
//! (RFC 8495), and the names that are not there for everyone to take.

use serde::{Deserialize, Serialize};

use super::auth_info::Secret;
use super::check::Obstacle;
use super::command::Command;
use super::domain::{self, Op};
use super::id::RegistrarId;
use super::launch;
use super::launch::lists::{self, List};
use super::money::account::Movement;
use super::money::quote::{Fee, Inquiry, Quote};
use super::money::{Agreed, Tariff};
use super::name::DomainName;
use super::policy::ZonePolicy;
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

/// Whether the name has tokens, and if the command has one, whether that is among them.
pub fn token_fits(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<(bool, Option<bool>), Stop> {
    let (label, _) = name.split();
    let known = lists::values_in(records, &zone.name, List::Tokens, label)?;
    Ok((
        !known.is_empty(),
        records
            .terms
            .token
            .as_ref()
            .map(|token| known.contains(&lists::code_digest(label, token))),
    ))
}

/// What keeps this command from creating a free name. A name's own token opens it even if it is reserved.
pub fn obstacle(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<Option<Obstacle>, Stop> {
    let reserved = lists::values_in(records, &zone.name, List::Reserved, name.split().0);
    Ok(
        match (token_fits(records, zone, name)?, reserved?.is_empty()) {
            ((true, Some(true)), _) | ((false, _), true) => None,
            ((true, Some(false)), _) => Some(Obstacle::WrongToken),
            ((true, None), _) => Some(Obstacle::NeedsToken),
            ((false, _), false) => Some(Obstacle::Reserved),
        },
    )
}

/// The same, for a check. One that asks for no fees must not find a name that needs one (RFC 8748 section 4).
pub fn obstacle_to_check(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<Option<Obstacle>, Stop> {
    let needs_fee = Tariff::of(records, zone, name)
        .map(|tariff| tariff.needs_fee() && records.terms.inquiry.is_none());
    Ok(obstacle(records, zone, name)?.or(needs_fee?.then_some(Obstacle::NeedsFee)))
}

pub fn require_open(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<(), Stop> {
    match obstacle(records, zone, name)? {
        Some(Obstacle::Reserved) => Err(Reason::NameWithheld.into()),
        Some(Obstacle::NeedsToken) => Err(Reason::WrongToken.because("it needs one").into()),
        _ => require_own_token(records, zone, name),
    }
}

/// A token that is given must be the name's (RFC 8495 sections 3.2.1 and 3.2.4).
pub fn require_own_token(
    records: &mut Records,
    zone: &ZonePolicy,
    name: &DomainName,
) -> Result<(), Stop> {
    if records.terms.token.is_some() && token_fits(records, zone, name)?.1 == Some(false) {
        return Err(Reason::WrongToken.into());
    }
    Ok(())
}
