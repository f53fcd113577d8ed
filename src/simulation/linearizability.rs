//! Searches for an order of one object's commands that respects real time and that the model
//! explains (the search of Wing and Gong, remembering the dead ends).

use std::collections::HashSet;

use eppcluster_registry::model::reply::code_of;
use eppcluster_registry::types::id::Kind;

use super::history::Event;
use super::model::{self, State};

/// A search that takes longer fails: a history with an order has always shown it far sooner.
const MAX_POSITIONS: usize = 3_000_000;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    /// One bit for each event that has been placed.
    placed: Vec<u64>,
    state: State,
}

impl Position {
    fn has(&self, at: usize) -> bool {
        self.placed[at / 64] >> (at % 64) & 1 == 1
    }

    fn with(&self, at: usize, state: State) -> Self {
        let mut placed = self.placed.clone();
        placed[at / 64] |= 1 << (at % 64);
        Self { placed, state }
    }
}

pub fn check(kind: Kind, events: &[Event]) -> Result<(), String> {
    let start = Position {
        placed: vec![0; events.len().div_ceil(64)],
        state: None,
    };
    // By how many commands in doubt they take to have run. The fewest are tried first.
    let (mut now, mut later) = (vec![start], Vec::new());
    let (mut seen, mut furthest) = (HashSet::new(), 0);
    while seen.len() < MAX_POSITIONS {
        if now.is_empty() {
            std::mem::swap(&mut now, &mut later);
        }
        let Some(position) = now.pop() else {
            break;
        };
        if !seen.insert(position.clone()) {
            continue;
        }
        let open = || {
            events
                .iter()
                .enumerate()
                .filter(|(at, _)| !position.has(*at))
        };
        let Some((first, horizon)) = open().find(|(_, event)| event.outcome.is_some()) else {
            return Ok(());
        };
        if first > furthest {
            furthest = first;
        }
        let ready: Vec<_> = open()
            .filter(|(_, event)| event.called < horizon.returned)
            .collect();
        let explained = |event: &Event| {
            model::explain(
                kind,
                position.state,
                event.by,
                event.step,
                event.outcome.as_ref()?,
            )
        };
        // A command that can go here and changes nothing is never better placed later.
        let is_inert = |event: &Event| {
            matches!(event.step, model::Step::Check | model::Step::Info)
                || matches!(event.outcome, Some(Err(_)))
        };
        if let Some((at, _)) = ready
            .iter()
            .find(|(_, event)| is_inert(event) && explained(event).is_some())
        {
            now.push(position.with(*at, position.state));
            continue;
        }
        if let Some(state) = position.state.and_then(model::Object::after_timer) {
            now.push(Position {
                state,
                ..position.clone()
            });
        }
        for (at, event) in ready {
            match (
                &event.outcome,
                model::apply(kind, position.state, event.by, event.step),
            ) {
                (Some(_), _) => now.extend(explained(event).map(|state| position.with(at, state))),
                (None, Ok(state)) if state != position.state => {
                    later.push(position.with(at, state))
                }
                (None, _) => {}
            }
        }
    }
    let lines = events
        .iter()
        .enumerate()
        .take(furthest + 4)
        .filter_map(|(at, event)| {
            let Event {
                during: (from, to),
                node,
                by,
                step,
                outcome,
                ..
            } = event;
            let told = outcome.as_ref().map(|outcome| {
                (
                    code_of(outcome).number(),
                    outcome.as_ref().err().map(|r| r.reason),
                )
            });
            let mark = if at == furthest { ">" } else { " " };
            (at + 12 > furthest || outcome.is_none()).then(|| {
                format!("{mark} {from:.3?}..{to:.3?} node {node} reg-{by} {step:?}: {told:?}\n")
            })
        });
    Err(format!(
        "no order of its commands explains them ({} tried):\n{}",
        seen.len(),
        lines.collect::<String>()
    ))
}

#[cfg(test)]
mod tests {
    use eppcluster_registry::model::reply::{Outcome, Reply};
    use eppcluster_registry::types::refusal::Reason;
    use eppcluster_store::NodeId;

    use super::*;
    use crate::simulation::model::Step;

    fn create(called: u64, returned: u64, outcome: Option<Outcome>) -> Event {
        let step = Step::Create {
            name_servers: 0,
            tag: None,
        };
        Event {
            called,
            returned,
            during: Default::default(),
            node: NodeId(1),
            by: 0,
            step,
            outcome,
            is_vague: false,
        }
    }

    #[test]
    fn a_refusal_needs_a_cause_that_began_before_it_returned() {
        let taken = || Some(Err(Reason::Exists.into()));
        assert!(
            check(
                Kind::Domain,
                &[create(0, 2, taken()), create(1, 3, Some(Ok(Reply::Done)))]
            )
            .is_ok()
        );
        assert!(
            check(
                Kind::Domain,
                &[create(0, 1, taken()), create(2, 3, Some(Ok(Reply::Done)))]
            )
            .is_err()
        );
        assert!(check(Kind::Domain, &[create(0, 1, None), create(2, 3, taken())]).is_ok());
    }

    #[test]
    fn two_winners_of_one_name_are_caught() {
        let won = || Some(Ok(Reply::Done));
        assert!(check(Kind::Domain, &[create(0, 2, won()), create(1, 3, won())]).is_err());
    }
}
