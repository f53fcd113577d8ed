//! A registry's day, in which every command is valid. It renews and deletes only domains that it
//! made, so the stock stays whole.

use std::cell::RefCell;
use std::collections::VecDeque;

use anyhow::Result;
use eppcluster_registry::types::id::Kind;

use super::commands::Commands;
use super::fixture::{NAME, VALUE};
use super::template::Template;
use super::transfers::Transfers;
use crate::bench::options::Verb;
use crate::bench::target::scan;
use crate::bench::target::worker::{Answer, Worker};
use crate::client::command;
use crate::client::reply::Code;

/// In a hundred commands.
const MIX: [(Verb, u32); 8] = [
    (Verb::Check, 60),
    (Verb::Info, 17),
    (Verb::Create, 8),
    (Verb::Update, 5),
    (Verb::Poll, 3),
    (Verb::Renew, 3),
    (Verb::Delete, 2),
    (Verb::Transfer, 2),
];
/// More are created than renewed, and more renewed than deleted. The rest just stay registered.
const MAX_WAITING: usize = 1000;
/// `2031-04-01`
const DAY_LENGTH: usize = 10;

pub struct Mixed {
    /// Not every registry has a second account, or lets a new domain go.
    pub transfers: Result<Transfers>,
    poll: Template<0>,
    renew: Template<2>,
    delete: Template<1>,
    /// Names, and the days on which they expire.
    to_renew: Waiting<(String, String)>,
    to_delete: Waiting<String>,
}

/// A connection takes a domain out while it works on it, so no two meet.
struct Waiting<T>(RefCell<VecDeque<T>>);

impl<T> Waiting<T> {
    fn add(&self, item: T) {
        let mut queue = self.0.borrow_mut();
        if queue.len() < MAX_WAITING {
            queue.push_back(item);
        }
    }

    fn take(&self) -> Option<T> {
        self.0.borrow_mut().pop_front()
    }
}

impl Mixed {
    pub fn new(transfers: Result<Transfers>) -> Result<Self> {
        let name = NAME.parse()?;
        Ok(Self {
            transfers,
            poll: Template::new(&command::poll(), [])?,
            renew: Template::new(&command::renew_domain(&name, VALUE), [NAME, VALUE])?,
            delete: Template::new(&command::delete(Kind::Domain, &name), [NAME])?,
            to_renew: Waiting(RefCell::default()),
            to_delete: Waiting(RefCell::default()),
        })
    }

    /// A renew or a delete that has no domain yet becomes a create.
    pub async fn perform(
        &self,
        commands: &Commands,
        worker: &mut Worker,
    ) -> Result<(Verb, Option<Answer>)> {
        let verb = verb_of(rand::random_range(0..100));
        let answer = match verb {
            Verb::Check => commands.check(worker).await,
            Verb::Info => commands.info(worker).await,
            Verb::Update => commands.update(worker).await,
            Verb::Poll => worker.send(&self.poll.fill([])).await,
            Verb::Renew if let Some((name, day)) = self.to_renew.take() => {
                self.renew(worker, name, &day).await
            }
            Verb::Delete if let Some(name) = self.to_delete.take() => {
                worker.send(&self.delete.fill([&name])).await
            }
            Verb::Transfer => {
                return match &self.transfers {
                    Ok(transfers) => transfers.perform(worker).await,
                    Err(_) => Ok((Verb::Info, commands.info(worker).await)),
                };
            }
            _ => return Ok((Verb::Create, self.create(commands, worker).await)),
        };
        Ok((verb, answer))
    }

    /// Half are left alone, to be read back.
    async fn create(&self, commands: &Commands, worker: &mut Worker) -> Option<Answer> {
        if rand::random() {
            return commands.create(worker).await;
        }
        let name = commands.fixture.unused_name();
        let answer = commands.create_named(worker, &name).await?;
        if answer.code == Code::COMPLETED {
            // RFC 5731 section 3.2.1 lets a server leave it out.
            match scan::text(&answer.body, "exDate").and_then(|time| time.get(..DAY_LENGTH)) {
                Some(day) => self.to_renew.add((name, day.to_owned())),
                None => self.to_delete.add(name),
            }
        }
        Some(answer)
    }

    async fn renew(&self, worker: &mut Worker, name: String, day: &str) -> Option<Answer> {
        let answer = worker.send(&self.renew.fill([&name, day])).await?;
        self.to_delete.add(name);
        Some(answer)
    }
}

/// `draw` is below a hundred.
fn verb_of(draw: u32) -> Verb {
    let mut reached = 0;
    let found = MIX.into_iter().find(|(_, share)| {
        reached += share;
        draw < reached
    });
    found.map_or(Verb::Check, |(verb, _)| verb)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hundred_draws_give_each_command_its_share() {
        for (verb, share) in MIX {
            let drawn = (0..100).filter(|draw| verb_of(*draw) == verb);
            assert_eq!(drawn.count(), share as usize, "{verb:?}");
        }
    }
}
