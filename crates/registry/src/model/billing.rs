//! Registrars' ledgers and accounts, and fees as RFC 8748 asks and answers.

use serde::{Deserialize, Serialize};

use crate::catalog::Catalog;
use crate::policy::ZonePolicy;
use crate::policy::launch::Phase;
use crate::types::amount::Amount;
use crate::types::id::{Asked, RegistrarId, Transaction};
use crate::types::name::DomainName;
use crate::types::time::{Moment, Period, Wait};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Item {
    Application,
    Create,
    Renew,
    AutoRenew,
    Transfer,
    Restore,
}

impl Item {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Application => "application",
            Self::Create => "create",
            Self::Renew => "renew",
            Self::AutoRenew => "auto-renew",
            Self::Transfer => "transfer",
            Self::Restore => "restore",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Movement {
    /// With the operator's reference.
    Deposit(Option<String>),
    /// With its years, if it has any.
    Charge(Item, DomainName, u8),
    Refund(Item, DomainName),
}

/// A line of the ledger.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Posting {
    pub registrar: RegistrarId,
    pub at: Moment,
    pub movement: Movement,
    /// What it adds to the balance.
    pub amount: Amount,
    pub transaction: Transaction,
}

/// On the registrar's own shard.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Funds {
    pub deposited: Amount,
    /// None for no limit.
    pub credit_limit: Option<Amount>,
}

impl Funds {
    pub fn first(catalog: &Catalog) -> Self {
        Self {
            deposited: Amount::ZERO,
            credit_limit: first_limit(catalog),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subaccount {
    /// Charges less refunds.
    pub spent: Amount,
    /// What `spent` may rise to. None for no limit.
    pub ceiling: Option<Amount>,
}

impl Subaccount {
    pub fn first(catalog: &Catalog) -> Self {
        Self {
            spent: Amount::ZERO,
            ceiling: first_limit(catalog),
        }
    }
}

/// Until an operator says otherwise, a registrar pays in advance; in a sandbox it need not.
fn first_limit(catalog: &Catalog) -> Option<Amount> {
    (!catalog.settings.sandbox).then_some(Amount::ZERO)
}

pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:fee-1.0";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Agreed {
    pub currency: Option<String>,
    pub total: Amount,
}

/// A charge that can still be refunded. It keeps its amount, whatever becomes of prices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Paid {
    pub by: RegistrarId,
    pub item: Item,
    pub amount: Amount,
    /// None while its create or transfer is pending.
    pub until: Option<Moment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Priced {
    Create,
    Delete,
    Renew,
    Update,
    Transfer,
    Restore,
    Custom(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    pub command: Priced,
    pub phase: Option<Phase>,
    pub period: Option<Period>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inquiry {
    pub currency: Option<String>,
    pub questions: Vec<Question>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fee {
    pub item: Item,
    pub amount: Amount,
    /// For how long it can be refunded.
    pub grace: Wait,
    /// It is charged only if the application is allocated.
    pub is_delayed: bool,
}

impl Fee {
    /// Nothing of a restore is refunded.
    pub fn new(zone: &ZonePolicy, item: Item, is_restore: bool, amount: Amount) -> Self {
        let life = &zone.life_cycle;
        let grace = match item {
            _ if is_restore => Wait::default(),
            Item::Create => life.add_grace,
            Item::Renew => life.renew_grace,
            Item::AutoRenew => life.auto_renew_grace,
            Item::Transfer => life.transfer_grace,
            Item::Application | Item::Restore => Wait::default(),
        };
        Self {
            item,
            amount,
            grace,
            is_delayed: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quote {
    pub asked: Asked,
    pub is_premium: bool,
    /// Each question, with the phase and the period that it came to mean; or why there is no price.
    pub answers: Result<Vec<(Question, Vec<Fee>)>, String>,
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
