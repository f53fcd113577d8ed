//! Registrars' ledgers and accounts, and fees as RFC 8748 asks and answers.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::catalog::Catalog;
use crate::policy::ZonePolicy;
use crate::policy::launch::Phase;
use crate::types::amount::Amount;
use crate::types::id::{Asked, RegistrarId, Transaction};
use crate::types::name::DomainName;
use crate::types::time::{Moment, Period, Wait};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
pub enum Item {
    #[n(0)]
    Application,
    #[n(1)]
    Create,
    #[n(2)]
    Renew,
    #[n(3)]
    AutoRenew,
    #[n(4)]
    Transfer,
    #[n(5)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Movement {
    /// With the operator's reference.
    #[n(0)]
    Deposit(#[n(0)] Option<String>),
    /// With its years, if it has any.
    #[n(1)]
    Charge(#[n(0)] Item, #[n(1)] DomainName, #[n(2)] u8),
    #[n(2)]
    Refund(#[n(0)] Item, #[n(1)] DomainName),
}

/// A line of the ledger.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Posting {
    #[n(0)]
    pub registrar: RegistrarId,
    #[n(1)]
    pub at: Moment,
    #[n(2)]
    pub movement: Movement,
    /// What it adds to the balance.
    #[n(3)]
    pub amount: Amount,
    #[n(4)]
    pub transaction: Transaction,
}

/// On the registrar's own shard.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Funds {
    #[n(0)]
    pub deposited: Amount,
    /// None for no limit.
    #[n(1)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Subaccount {
    /// Charges less refunds.
    #[n(0)]
    pub spent: Amount,
    /// What `spent` may rise to. None for no limit.
    #[n(1)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Agreed {
    #[n(0)]
    pub currency: Option<String>,
    #[n(1)]
    pub total: Amount,
}

/// A charge that can still be refunded. It keeps its amount, whatever becomes of prices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Paid {
    #[n(0)]
    pub by: RegistrarId,
    #[n(1)]
    pub item: Item,
    #[n(2)]
    pub amount: Amount,
    /// None while its create or transfer is pending.
    #[n(3)]
    pub until: Option<Moment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Priced {
    #[n(0)]
    Create,
    #[n(1)]
    Delete,
    #[n(2)]
    Renew,
    #[n(3)]
    Update,
    #[n(4)]
    Transfer,
    #[n(5)]
    Restore,
    #[n(6)]
    Custom(#[n(0)] String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Question {
    #[n(0)]
    pub command: Priced,
    #[n(1)]
    pub phase: Option<Phase>,
    #[n(2)]
    pub period: Option<Period>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Inquiry {
    #[n(0)]
    pub currency: Option<String>,
    #[n(1)]
    pub questions: Vec<Question>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Fee {
    #[n(0)]
    pub item: Item,
    #[n(1)]
    pub amount: Amount,
    /// For how long it can be refunded.
    #[n(2)]
    pub grace: Wait,
    /// It is charged only if the application is allocated.
    #[n(3)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Quote {
    #[n(0)]
    pub asked: Asked,
    #[n(1)]
    pub is_premium: bool,
    /// Each question, with the phase and the period that it came to mean; or why there is no price.
    #[n(2)]
    pub answers: Result<Vec<(Question, Vec<Fee>)>, String>,
}

/// A transform that a reply can give fees for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub enum Billed {
    #[n(0)]
    Create,
    #[n(1)]
    Renew,
    #[n(2)]
    Transfer,
    #[n(3)]
    Update,
    #[n(4)]
    Delete,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Fees {
    #[n(0)]
    Quoted(#[n(0)] Vec<Quote>),
    /// A refund is negative.
    #[n(1)]
    Posted(#[n(0)] Billed, #[n(1)] Vec<Fee>),
}

/// The content of a reply's fee extension.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct FeeData {
    #[n(0)]
    pub currency: String,
    #[n(1)]
    pub fees: Fees,
}
