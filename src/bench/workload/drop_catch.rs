//! A race for names. Each gets at least as many creates in a row as there are connections, so that
//! they are in flight together, and exactly one of them must succeed.

use std::cell::RefCell;
use std::collections::BTreeMap;

use eppcluster_registry::types::id::RegistrarId;

use super::commands::Commands;
use crate::bench::report::{Contest, Share};
use crate::bench::target::worker::{Answer, Worker};
use crate::client::reply::Code;

pub struct DropCatch {
    /// By account.
    connections: BTreeMap<usize, u64>,
    ledger: RefCell<Ledger>,
}

/// It holds a name only while creates for it are to come or in flight.
#[derive(Default)]
struct Ledger {
    /// The latest name, and how many more creates it is to get.
    current: (String, u64),
    open: BTreeMap<String, Race>,
    /// By account.
    won: BTreeMap<usize, u64>,
    contest: Contest,
}

#[derive(Default)]
struct Race {
    /// Creates that are to come or in flight.
    pending: u64,
    winners: Vec<usize>,
    /// A create went unanswered, and may have won.
    is_in_doubt: bool,
}

impl DropCatch {
    /// `accounts` has that of each connection.
    pub fn new(accounts: impl Iterator<Item = usize>) -> Self {
        let mut connections = BTreeMap::new();
        accounts.for_each(|account| *connections.entry(account).or_default() += 1);
        Self {
            connections,
            ledger: RefCell::default(),
        }
    }

    pub async fn perform(&self, commands: &Commands, worker: &mut Worker) -> Option<Answer> {
        let name = self.ledger.borrow_mut().begin(|| {
            // Connections fall into step, so with a fixed number the same one would always be first.
            let least: u64 = self.connections.values().sum();
            let attempts = least + rand::random_range(0..least.max(1));
            (commands.fixture.unused_name(), attempts)
        });
        let answer = commands.create_and_keep(worker, name.clone()).await;
        let code = answer.as_ref().map(|answer| answer.code);
        self.ledger
            .borrow_mut()
            .end(&name, worker.account_number(), code);
        answer
    }

    pub fn contest(&self, registrars: impl Iterator<Item = RegistrarId>) -> Contest {
        let mut ledger = self.ledger.take();
        while let Some((name, race)) = ledger.open.pop_first() {
            ledger.judge(&name, &race);
        }
        let share = |(account, registrar)| {
            let won = ledger.won.get(&account).copied().unwrap_or(0);
            Some(Share {
                registrar,
                connections: *self.connections.get(&account)?,
                won,
                share: won as f64 / ledger.contest.one_winner.max(1) as f64,
            })
        };
        Contest {
            registrars: registrars.enumerate().filter_map(share).collect(),
            ..ledger.contest
        }
    }
}

impl Ledger {
    /// `next` gives an unused name, and how many creates it is to get.
    fn begin(&mut self, next: impl FnOnce() -> (String, u64)) -> String {
        if self.current.1 == 0 {
            self.current = next();
            let race = Race {
                pending: self.current.1,
                ..Race::default()
            };
            self.open.insert(self.current.0.clone(), race);
        }
        self.current.1 = self.current.1.saturating_sub(1);
        self.current.0.clone()
    }

    fn end(&mut self, name: &str, account: usize, code: Option<Code>) {
        let Some(race) = self.open.get_mut(name) else {
            return;
        };
        race.pending = race.pending.saturating_sub(1);
        match code {
            Some(Code::COMPLETED) => race.winners.push(account),
            Some(Code::EXISTS) => {}
            Some(other) => {
                race.is_in_doubt = true;
                self.contest.other_codes += 1;
                let fault = || format!("a create of {name} got {other}");
                self.contest.first_failure.get_or_insert_with(fault);
            }
            None => race.is_in_doubt = true,
        }
        if race.pending == 0
            && let Some(race) = self.open.remove(name)
        {
            self.judge(name, &race);
        }
    }

    fn judge(&mut self, name: &str, race: &Race) {
        let contest = &mut self.contest;
        contest.names += 1;
        let wrong = match race.winners[..] {
            [winner] => {
                contest.one_winner += 1;
                *self.won.entry(winner).or_default() += 1;
                return;
            }
            [] if race.is_in_doubt => {
                contest.in_doubt += 1;
                return;
            }
            [] => &mut contest.no_winner,
            _ => &mut contest.several_winners,
        };
        *wrong += 1;
        let fault = || format!("{name} had {} winners", race.winners.len());
        contest.first_failure.get_or_insert_with(fault);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WON: Option<Code> = Some(Code::COMPLETED);
    const LOST: Option<Code> = Some(Code::EXISTS);

    /// Two registrars have a connection each, and take turns.
    fn contest(codes: &[Option<Code>]) -> Contest {
        let race = DropCatch::new(0..2);
        for (turn, code) in codes.iter().enumerate() {
            let mut ledger = race.ledger.borrow_mut();
            let name = ledger.begin(|| (format!("name{turn}"), 2));
            ledger.end(&name, turn % 2, *code);
            assert!(ledger.open.len() <= 1);
        }
        race.contest(["reg-a", "reg-b"].map(|id| id.parse().unwrap()).into_iter())
    }

    #[test]
    fn a_share_is_of_the_names_won_and_the_last_name_counts_too() {
        let contest = contest(&[WON, LOST, LOST, WON, WON, LOST, WON]);
        assert_eq!((contest.names, contest.first_failure), (4, None));
        let shares = contest.registrars.iter().map(|own| own.share);
        assert_eq!(Vec::from_iter(shares), [0.75, 0.25]);
    }

    #[test]
    fn two_winners_or_none_or_another_code_is_a_failure() {
        for (codes, failure) in [
            ([WON, WON], "name0 had 2 winners"),
            ([LOST, LOST], "name0 had 0 winners"),
            ([WON, Some(Code::FAILED)], "a create of name0 got 2400"),
        ] {
            assert_eq!(contest(&codes).first_failure.unwrap(), failure);
        }
    }

    #[test]
    fn a_lost_reply_may_have_been_the_winners() {
        let contest = contest(&[None, LOST]);
        assert_eq!((contest.in_doubt, contest.first_failure), (1, None));
    }
}
