//! A zone's schedule of launch phases (RFC 8334 section 2.3).

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::element;
use crate::registry::id::token;
use crate::registry::money::Amount;
use crate::registry::policy::{BadSetting, require};
use crate::registry::refusal::{Culprit, Reason, Refusal};
use crate::registry::time::{Moment, Wait, as_text};

const MAX_PHASES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PhaseKind {
    Sunrise,
    Landrush,
    /// The draft's `claims1`.
    #[serde(alias = "claims1")]
    Claims,
    /// Claims on only the labels that opted in. RFC 8334 has no such value.
    Claims2,
    Open,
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

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Phase {
    pub kind: PhaseKind,
    /// The sub-phase, or a custom phase's whole name.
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

    pub(super) fn element(&self) -> Culprit {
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

static ALWAYS_OPEN: [PhasePolicy; 1] = [PhasePolicy::new(PhaseKind::Open)];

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

    fn is_active(&self, now: Moment) -> bool {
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

    fn own_claims(&self) -> Claims {
        self.claims.unwrap_or(match self.phase {
            PhaseKind::Claims => Claims::All,
            PhaseKind::Claims2 => Claims::OptedIn,
            _ => Claims::None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Schedule {
    /// How long ago a claims notice may have been accepted.
    pub notice_accepted_within: Wait,
    /// Whether to take the draft's notice, which has no checksum to verify.
    pub draft_notices: bool,
    /// With none, the zone is open.
    pub phases: Vec<PhasePolicy>,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            notice_accepted_within: Wait::days(365),
            draft_notices: false,
            phases: Vec::new(),
        }
    }
}

impl Schedule {
    fn all(&self) -> &[PhasePolicy] {
        if self.phases.is_empty() {
            &ALWAYS_OPEN
        } else {
            &self.phases
        }
    }

    pub fn running(&self, now: Moment) -> impl Iterator<Item = &PhasePolicy> + Clone {
        self.all().iter().filter(move |phase| phase.is_active(now))
    }

    pub fn active(&self, now: Moment, asked: &Phase) -> Result<&PhasePolicy, Refusal> {
        choose(self.running(now), asked).ok_or_else(|| self.mismatch(now).or_at(|| asked.element()))
    }

    /// The phase that a client means, running or not.
    pub fn find(&self, asked: &Phase) -> Option<&PhasePolicy> {
        choose(self.all().iter(), asked)
    }

    /// A phase that asks for nothing which only the extension can say.
    pub fn for_plain_create(&self, now: Moment) -> Result<&PhasePolicy, Refusal> {
        let is_plain = |phase: &&PhasePolicy| {
            !phase.applications && !phase.needs_mark() && phase.phase != PhaseKind::Custom
        };
        self.running(now)
            .find(is_plain)
            .ok_or_else(|| self.mismatch(now))
    }

    fn mismatch(&self, now: Moment) -> Refusal {
        let running: Vec<String> = self
            .running(now)
            .map(|phase| phase.phase().to_string())
            .collect();
        match &running[..] {
            [] => Reason::WrongPhase.because("none is running"),
            running => Reason::WrongPhase.because(format!(
                "use the launch extension with {}",
                running.join(" or ")
            )),
        }
    }

    /// A phase that has no rule of its own for claims, and needs no mark, is subject to any
    /// claims phase that runs beside it. So is every create that names no phase.
    pub fn claims_for(&self, now: Moment, phase: &PhasePolicy, is_named: bool) -> Claims {
        if is_named
            && (phase.claims.is_some() || phase.own_claims() != Claims::None || phase.needs_mark())
        {
            return phase.own_claims();
        }
        self.running(now)
            .map(PhasePolicy::own_claims)
            .max()
            .unwrap_or(Claims::None)
    }

    /// Whether a phase that has yet to end has claims.
    pub fn has_claims_from(&self, now: Moment) -> bool {
        self.phases
            .iter()
            .any(|phase| !phase.has_ended(now) && phase.own_claims() != Claims::None)
    }

    pub fn validate(&self) -> Result<(), BadSetting> {
        require(
            self.phases.len() <= MAX_PHASES,
            "launch.phases",
            "there may be at most 50",
        )?;
        let mut seen = BTreeSet::new();
        for phase in &self.phases {
            let is_token = phase
                .name
                .as_ref()
                .is_none_or(|name| token(name, 1..=64).is_ok());
            require(
                is_token,
                "launch.phases.name",
                "must be 1 to 64 characters on one line",
            )?;
            require(
                phase.phase != PhaseKind::Custom || phase.name.is_some(),
                "launch.phases.name",
                "a custom phase needs one",
            )?;
            require(
                phase.name.as_deref() != Some("claims2")
                    && (phase.phase != PhaseKind::Claims2 || phase.name.is_none()),
                "launch.phases.name",
                "claims2 is a phase of its own, which takes no name",
            )?;
            require(
                seen.insert(phase.phase()),
                "launch.phases.name",
                "phases of one kind need different names",
            )?;
            let in_order = phase
                .from
                .zip(phase.until)
                .is_none_or(|(from, until)| from < until);
            require(in_order, "launch.phases.until", "must be after its from")?;
            require(
                phase.applications || !phase.allocate_early,
                "launch.phases.allocate_early",
                "needs applications",
            )?;
            let can_allocate = !phase.applications || phase.allocate_early || phase.until.is_some();
            require(
                can_allocate,
                "launch.phases.until",
                "a phase of applications needs an end, or allocate_early",
            )?;
        }
        Ok(())
    }
}

/// The exact match, or else the only one that `asked` could mean.
fn choose<'a>(
    phases: impl Iterator<Item = &'a PhasePolicy> + Clone,
    asked: &Phase,
) -> Option<&'a PhasePolicy> {
    let mut meant = phases.filter(|phase| asked.names(&phase.phase()));
    let exact = meant.clone().find(|phase| phase.name == asked.name);
    exact.or_else(|| meant.next().filter(|_| meant.next().is_none()))
}
