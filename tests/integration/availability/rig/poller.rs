//! The only reader of a registrar's poll queue. It checks that a message leaves the queue when
//! it is acknowledged, and not otherwise.

use std::collections::{BTreeMap, BTreeSet};

use super::session::{Outcome, Session};
use crate::harness::{ack, poll};

#[derive(Default)]
pub struct Poller {
    /// The domain and transfer status of each message that was seen, by id.
    pub messages: BTreeMap<String, (String, String)>,
    gone: BTreeSet<String>,
    /// The message that was seen last, while it is not known to be gone.
    head: Option<String>,
    /// An acknowledgement of the head had no answer.
    in_doubt: bool,
}

impl Poller {
    /// Takes one message, if it can. False if the queue is empty.
    pub fn step(&mut self, session: &mut Session) -> bool {
        let Outcome::Answered(reply) = session.send(poll()) else {
            return true;
        };
        let head = (reply.code() != 1300).then(|| reply.attribute("msgQ", "id"));
        if let Some(old) = self.head.take_if(|old| Some(&*old) != head.as_ref()) {
            assert!(self.in_doubt, "message {old} left its queue unacknowledged");
            self.gone.insert(old);
            self.in_doubt = false;
        }
        let Some(id) = head else {
            return false;
        };
        assert!(!self.gone.contains(&id), "message {id} came back");
        self.messages.insert(
            id.clone(),
            (reply.text("trnData/name"), reply.text("trStatus")),
        );
        self.head = Some(id.clone());

        match session.send(ack(&id)) {
            Outcome::Answered(reply) => {
                let overtaken = self.in_doubt && reply.code() == 2303;
                assert!(overtaken || reply.code() == 1000, "{reply:?}");
                self.gone.insert(id);
                (self.head, self.in_doubt) = (None, false);
            }
            Outcome::NotRun => {}
            Outcome::Unknown => self.in_doubt = true,
        }
        true
    }
}
