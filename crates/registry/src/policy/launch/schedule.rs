//! A zone's schedule: which launch phases run when, and which of them a command means.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::phase::{Claims, Phase, PhaseKind, PhasePolicy};
use crate::types::id::token;
use crate::types::refusal::{Reason, Refusal};
use crate::types::setting::{BadSetting, require};
use crate::types::time::{Moment, Wait};

const MAX_PHASES: usize = 50;

static ALWAYS_OPEN: [PhasePolicy; 1] = [PhasePolicy::new(PhaseKind::Open)];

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
    /// claims phase that runs beside it, as `claims2` is to `claims`. So is every create that names
    /// no phase.
    pub fn claims_for(&self, now: Moment, phase: &PhasePolicy, is_named: bool) -> Claims {
        if is_named && (phase.claims.is_some() || phase.needs_mark()) {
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
            // A no-break space looks like the plain one that clients would send.
            let is_odd_space = |c: char| c.is_whitespace() && c != ' ';
            let is_token = phase.name.as_ref().is_none_or(|name| {
                token::<&str>(name, 1..=64).is_ok() && !name.contains(is_odd_space)
            });
            require(
                is_token,
                "launch.phases.name",
                "must be 1 to 64 characters on one line, with only plain spaces",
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phases_name_has_only_plain_spaces() {
        let is_valid = |name: &str| {
            let phase = PhasePolicy {
                name: Some(name.to_owned()),
                ..PhasePolicy::new(PhaseKind::Custom)
            };
            Schedule {
                phases: vec![phase],
                ..Schedule::default()
            }
            .validate()
            .is_ok()
        };
        assert!(is_valid("early bird") && !is_valid("early\u{a0}bird"));
    }
}
