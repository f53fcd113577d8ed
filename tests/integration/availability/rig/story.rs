//! The commands of the load, as short stories about objects that nobody else touches.
//!
//! So each command has one right answer, and one that ran twice is refused: the name is taken,
//! or the expiry has moved on. A story ends at the first command that fails, which leaves its
//! objects as evidence of whether that ran.

use std::time::Instant;

use rand::Rng;
use rand::rngs::SmallRng;

use super::ledger::{Facts, History, REGISTRARS, State};
use super::session::{Outcome, Session};
use crate::harness::part::{addr, name, ns, registrant};
use crate::harness::{Command, Object, Reply};

/// The registrar of each of a story's sessions.
pub const CAST: [&str; 3] = [REGISTRARS[0], REGISTRARS[1], REGISTRARS[0]];
const SPONSOR: usize = 0;
const GAINER: usize = 1;
const RIVAL: usize = 2;

pub struct Story<'a> {
    sessions: &'a mut [Session; 3],
    rng: &'a mut SmallRng,
    history: History,
}

impl State {
    fn add(&mut self, object: &Object) -> &mut Facts {
        let facts = self.objects.entry(object.clone()).or_default();
        facts.sponsor = CAST[SPONSOR].to_owned();
        facts.years = i32::from(object.kind == "domain");
        facts
    }

    fn of(&mut self, object: &Object) -> &mut Facts {
        self.objects.get_mut(object).unwrap()
    }

    fn notify(&mut self, who: usize, status: &str) {
        self.notices.insert((CAST[who], status.to_owned()), 1);
    }
}

impl<'a> Story<'a> {
    pub fn tell(sessions: &'a mut [Session; 3], rng: &'a mut SmallRng) -> History {
        let history = History {
            possible: vec![State::default()],
            ..History::default()
        };
        let mut story = Self {
            sessions,
            rng,
            history,
        };
        match story.rng.random_ratio(1, 3) {
            true => story.link_races_delete(),
            false => story.life_of_a_domain(),
        };
        story.history
    }

    fn life_of_a_domain(&mut self) -> Option<()> {
        let (contact, host, domain) = (
            Object::new_contact(),
            Object::new_host(),
            Object::new_domain(),
        );
        self.step(SPONSOR, contact.create(), |state| _ = state.add(&contact))?;
        self.step(SPONSOR, host.create(), |state| _ = state.add(&host))?;
        let create = domain.create().with(ns([&host])).with(registrant(&contact));
        let mut dated = self.step(SPONSOR, create, |state| {
            let facts = state.add(&domain);
            facts.name_servers = vec![host.to_string()];
            facts.registrant = vec![contact.to_string()];
        })?;
        for _ in 0..self.rng.random_range(1..=4) {
            let renew = domain.renew(&dated.text("exDate"));
            dated = self.step(SPONSOR, renew, |state| state.of(&domain).years += 1)?;
        }
        self.read(&domain)?;

        match self.rng.random_range(0..3) {
            0 => self.rename(&host, &domain),
            1 => self.transfer(&domain),
            _ => [domain, host, contact].iter().try_for_each(|object| {
                self.step(SPONSOR, object.delete(), |state| {
                    _ = state.objects.remove(object)
                })?;
                self.read(object)
            }),
        }
    }

    /// From an external name to a subordinate one, which is on another shard as a rule.
    fn rename(&mut self, host: &Object, domain: &Object) -> Option<()> {
        let renamed = domain.subordinate("ns");
        let update = host
            .update()
            .adding(addr("93.184.216.34"))
            .changing(name(&renamed));
        self.step(SPONSOR, update, |state| {
            state.objects.remove(host);
            state.add(&renamed);
            state.of(domain).name_servers = vec![renamed.to_string()];
        })?;
        self.read(domain)
    }

    fn transfer(&mut self, domain: &Object) -> Option<()> {
        self.step(GAINER, domain.request_transfer(), |state| {
            state.of(domain).pending_transfer = true;
            state.notify(SPONSOR, "pending");
        })?;
        let (op, status) = match self.rng.random_ratio(2, 3) {
            true => ("approve", "clientApproved"),
            false => ("reject", "clientRejected"),
        };
        self.step(SPONSOR, domain.transfer(op), |state| {
            let facts = state.of(domain);
            facts.pending_transfer = false;
            if op == "approve" {
                facts.sponsor = CAST[GAINER].to_owned();
                facts.years += 1;
            }
            state.notify(SPONSOR, status);
            state.notify(GAINER, status);
        })
        .map(drop)
    }

    /// At most one of the two may win, and one may lose only to the other.
    fn link_races_delete(&mut self) -> Option<()> {
        let (domain, is_host) = (Object::new_domain(), self.rng.random());
        let target = if is_host {
            Object::new_host()
        } else {
            Object::new_contact()
        };
        self.step(SPONSOR, target.create(), |state| _ = state.add(&target))?;

        let link = if is_host {
            ns([&target])
        } else {
            registrant(&target)
        };
        let mut racers = [
            (SPONSOR, domain.create().with(link)),
            (RIVAL, target.delete()),
        ];
        racers.rotate_left(self.rng.random_range(0..2));
        for (who, command) in racers {
            self.sessions[who].begin(command);
        }
        let [create, delete] = [(SPONSOR, 2303), (RIVAL, 2305)].map(|(who, defeat)| {
            match self.sessions[who].finish() {
                Outcome::Answered(reply) if reply.code() == defeat => Run::Lost,
                Outcome::Answered(reply) => {
                    reply.expect(1000);
                    Run::Won
                }
                Outcome::NotRun => Run::No,
                Outcome::Unknown => Run::Perhaps,
            }
        });

        let (neither, mut linked) = (self.state(), self.state());
        let facts = linked.add(&domain);
        *(if is_host {
            &mut facts.name_servers
        } else {
            &mut facts.registrant
        }) = vec![target.to_string()];
        let may_win = |own, other| matches!(own, Run::Won | Run::Perhaps) && other != Run::Won;
        let undecided = |run| matches!(run, Run::No | Run::Perhaps);
        let possible = [
            (undecided(create) && undecided(delete)).then_some(neither),
            may_win(create, delete).then_some(linked),
            may_win(delete, create).then_some(State::default()),
        ];
        let possible = Vec::from_iter(possible.into_iter().flatten());
        assert!(
            !possible.is_empty(),
            "the link of {domain} to {target}: {create:?}; its deletion: {delete:?}"
        );
        self.move_on(possible);
        Some(())
    }

    fn state(&self) -> State {
        self.history.possible[0].clone()
    }

    fn move_on(&mut self, possible: Vec<State>) {
        self.history.past.push((self.state(), Instant::now()));
        self.history.names.extend(
            possible
                .iter()
                .flat_map(|state| state.objects.keys().cloned()),
        );
        self.history.possible = possible;
    }

    fn step(
        &mut self,
        who: usize,
        command: Command,
        effect: impl FnOnce(&mut State),
    ) -> Option<Reply> {
        let mut after = self.state();
        effect(&mut after);
        // Even of a command that did not run, to see that it left nothing.
        self.history.names.extend(after.objects.keys().cloned());
        match self.sessions[who].send(command) {
            Outcome::Answered(reply) => {
                assert!(reply.code() < 2000, "on the way to {after:#?}: {reply:?}");
                self.move_on(vec![after]);
                return Some(reply);
            }
            Outcome::NotRun => {}
            Outcome::Unknown => self.history.possible.push(after),
        }
        None
    }

    /// A read is never stale.
    fn read(&mut self, object: &Object) -> Option<()> {
        let Outcome::Answered(info) = self.sessions[RIVAL].send(object.info()) else {
            return None;
        };
        assert_eq!(
            Facts::read(info).as_ref(),
            self.state().objects.get(object),
            "{object}"
        );
        Some(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Run {
    Won,
    Lost,
    No,
    Perhaps,
}
