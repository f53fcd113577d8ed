//! A launch phase as a client names it (RFC 8334 section 2.3), and what policy asks in it.

use std::collections::BTreeSet;
use std::fmt;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::element;
use crate::types::amount::Amount;
use crate::types::refusal::Culprit;
use crate::types::time::{Moment, as_text};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum PhaseKind {
    #[n(0)]
    Sunrise,
    #[n(1)]
    Landrush,
    /// The draft's `claims1`.
    #[serde(alias = "claims1")]
    #[n(2)]
    Claims,
    /// Claims on only the labels that opted in. RFC 8334 has no such value.
    #[n(3)]
    Claims2,
    #[n(4)]
    Open,
    #[n(5)]
    Custom,
}

impl PhaseKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sunrise => "sunrise",
            Self::Landrush => "landrush",
            Self::Claims => "claims",
            Self::Claims2 => "claims2",
            Self::Open => "open",
            Self::Custom => "custom",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode)]
pub struct Phase {
    #[n(0)]
    pub kind: PhaseKind,
    /// The sub-phase, or a custom phase's whole name.
    #[n(1)]
    pub name: Option<String>,
}

impl Phase {
    pub const OPEN: Self = Self {
        kind: PhaseKind::Open,
        name: None,
    };

    /// RFC 8334 has no `claims2`, which is its sub-phase of `claims` by that name.
    pub fn of_rfc(kind: PhaseKind, name: Option<String>) -> Self {
        match (kind, name.as_deref()) {
            (PhaseKind::Claims, Some("claims2")) => Self {
                kind: PhaseKind::Claims2,
                name: None,
            },
            _ => Self { kind, name },
        }
    }

    pub fn as_rfc(&self) -> (PhaseKind, Option<&str>) {
        match self.kind {
            PhaseKind::Claims2 => (PhaseKind::Claims, Some("claims2")),
            kind => (kind, self.name.as_deref()),
        }
    }

    /// Whether a client that says this could mean `phase`. It may leave out a sub-phase.
    pub fn names(&self, phase: &Self) -> bool {
        self.kind == phase.kind
            && (self.name == phase.name || self.name.is_none() && self.kind != PhaseKind::Custom)
    }

    pub(crate) fn element(&self) -> Culprit {
        let phase = element("phase", self.kind.as_str());
        self.name
            .iter()
            .fold(phase, |phase, name| phase.with("name", name))
    }
}

/// As it is displayed, such as `sunrise` or `custom:idn-release`.
impl std::str::FromStr for Phase {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        use PhaseKind::*;
        let (kind, name) = text
            .split_once(':')
            .map_or((text, None), |(kind, name)| (kind, Some(name.to_owned())));
        let kind = kind
            .trim()
            .to_ascii_lowercase()
            .replace("claims1", "claims");
        let kind = [Sunrise, Landrush, Claims, Claims2, Open, Custom]
            .into_iter()
            .find(|own| own.as_str() == kind);
        Ok(Self { kind: kind.ok_or("expected sunrise, landrush, claims, claims2, open or custom, with :NAME if it has one")?, name })
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{}:{name}", self.kind.as_str()),
            None => f.write_str(self.kind.as_str()),
        }
    }
}

/// The mark validation models of RFC 8334 section 2.6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    Code,
    Mark,
    CodeWithMark,
    SignedMark,
}

/// Which labels need a claims notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Claims {
    None,
    OptedIn,
    All,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PhasePolicy {
    pub phase: PhaseKind,
    pub name: Option<String>,
    #[serde(default, with = "as_text")]
    pub from: Option<Moment>,
    #[serde(default, with = "as_text")]
    pub until: Option<Moment>,
    /// Otherwise it is first come, first served.
    #[serde(default)]
    pub applications: bool,
    /// Whether an application can be allocated before the phase has ended.
    #[serde(default)]
    pub allocate_early: bool,
    /// If there are any, a create needs a mark of one of them. A sunrise has signed marks
    /// unless it says otherwise.
    pub marks: Option<BTreeSet<Model>>,
    /// Follows from the phase unless it is given.
    pub claims: Option<Claims>,
    /// Of a year in a create, in place of the zone's.
    pub price: Option<Amount>,
    /// Charged for an application, and never refunded.
    pub application_fee: Option<Amount>,
}

impl PhasePolicy {
    pub const fn new(phase: PhaseKind) -> Self {
        Self {
            phase,
            name: None,
            from: None,
            until: None,
            applications: false,
            allocate_early: false,
            marks: None,
            claims: None,
            price: None,
            application_fee: None,
        }
    }

    pub fn phase(&self) -> Phase {
        Phase {
            kind: self.phase,
            name: self.name.clone(),
        }
    }

    pub fn has_ended(&self, now: Moment) -> bool {
        self.until.is_some_and(|until| until <= now)
    }

    pub(crate) fn is_active(&self, now: Moment) -> bool {
        self.from.is_none_or(|from| from <= now) && !self.has_ended(now)
    }

    pub fn takes(&self, model: Model) -> bool {
        match &self.marks {
            Some(models) => models.contains(&model),
            None => self.phase == PhaseKind::Sunrise && model == Model::SignedMark,
        }
    }

    pub fn needs_mark(&self) -> bool {
        self.marks
            .as_ref()
            .map_or(self.phase == PhaseKind::Sunrise, |models| {
                !models.is_empty()
            })
    }

    pub(crate) fn own_claims(&self) -> Claims {
        self.claims.unwrap_or(match self.phase {
            PhaseKind::Claims => Claims::All,
            PhaseKind::Claims2 => Claims::OptedIn,
            _ => Claims::None,
        })
    }
}
