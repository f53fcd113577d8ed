//! The log's line for a command. It names the command and its outcome, and takes no other value
//! from the frame, so it can hold no password, authInfo or personal data.

use std::net::SocketAddr;
use std::time::Duration;

use eppcluster_epp::message::request::{Request, Verb};
use eppcluster_registry::model::command::ExtendedCommand;
use eppcluster_registry::model::reply::{Outcome, code_of};
use eppcluster_registry::types::id::{ObjectName, RegistrarId, Transaction};
use eppcluster_registry::types::refusal::Refusal;

use crate::config::LoggedCommands;

/// Marks these lines among `tracing`'s events.
pub const COMMAND_TARGET: &str = "command";

/// What is kept of a request while it runs.
pub struct Asked {
    verb: Verb,
    name: Option<ObjectName>,
    registrar: Option<RegistrarId>,
}

pub struct Answered<'a> {
    pub address: SocketAddr,
    pub object: &'static str,
    pub transaction: &'a Transaction,
    pub outcome: &'a Outcome,
    pub took: Duration,
}

impl Asked {
    /// None if it is not to be logged. A login's registrar is the one that it claims to be.
    pub fn keep(
        logged: LoggedCommands,
        verb: Verb,
        request: &Result<Request, Refusal>,
        registrar: Option<&RegistrarId>,
    ) -> Option<Self> {
        let is_wanted = match (logged, request) {
            (LoggedCommands::None, _) => false,
            (LoggedCommands::All, _) => true,
            (LoggedCommands::Transforms, Ok(Request::Command(ExtendedCommand { command, .. }))) => {
                !command.is_query()
            }
            (LoggedCommands::Transforms, _) => {
                !matches!(verb, Verb::Hello | Verb::Check | Verb::Info | Verb::Poll)
            }
        };
        is_wanted.then(|| Self {
            verb,
            name: match request {
                Ok(Request::Command(ExtendedCommand { command, .. })) => command.object(),
                _ => None,
            },
            registrar: match (registrar, request) {
                (None, Ok(Request::Login(login))) => Some(login.registrar.clone()),
                _ => registrar.cloned(),
            },
        })
    }

    pub fn log(&self, answered: &Answered) {
        let Transaction { client, server } = answered.transaction;
        // A refusal's detail may quote the frame, so only its fixed text is given.
        let refusal = answered.outcome.as_ref().err();
        tracing::info!(
            target: COMMAND_TARGET,
            registrar = self.registrar.as_ref().map(RegistrarId::as_str),
            svtrid = %server,
            cltrid = client.as_ref().map(|id| id.as_str()),
            address = %answered.address,
            command = self.verb.as_str(),
            object = answered.object,
            name = self.name.as_ref().map(ObjectName::as_str),
            code = code_of(answered.outcome).number(),
            refusal = refusal.map(|refusal| refusal.reason.text()),
            micros = u64::try_from(answered.took.as_micros()).unwrap_or(u64::MAX),
            "answered"
        );
    }
}
