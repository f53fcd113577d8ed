//! The protocol state of one connection (RFC 5730 section 2): from a frame to its reply.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::Sessions;
use super::actor::note_refusal;
use super::admission::Place;
use super::login::{self, LoggedIn};
use crate::actors::Caller;
use crate::epp::{self, Login, Parsed, Request};
use crate::registry::id::{ClientTransactionId, Kind, ServerTransactionId, Transaction};
use crate::registry::job::Job;
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::registrar::Fingerprint;
use crate::registry::reply::{Outcome, Reply, code_of};
use crate::registry::time::Moment;

pub struct Answer {
    pub frame: Vec<u8>,
    /// The connection closes after it.
    pub is_last: bool,
}

enum State {
    Greeted { since: Instant, failures: u8 },
    LoggedIn(LoggedIn),
}

pub struct Conversation<'a> {
    sessions: &'a Sessions,
    certificate: Fingerprint,
    address: SocketAddr,
    state: State,
    /// Counts against its certificate for as long as the connection is open.
    _place: Option<Place<'a, Fingerprint>>,
}

impl<'a> Conversation<'a> {
    /// The first frame is the greeting, or why there is none.
    pub fn open(
        sessions: &'a Sessions,
        certificate: Fingerprint,
        address: SocketAddr,
    ) -> (Self, Answer) {
        let catalog = sessions.catalog.get().unwrap_or_default();
        let (place, refusal) = match sessions
            .admission
            .admit(&catalog, certificate, address.ip())
        {
            Ok(place) => (Some(place), None),
            Err(refusal) => (None, Some(refusal)),
        };
        let conversation = Self {
            sessions,
            certificate,
            address,
            state: State::Greeted {
                since: Instant::now(),
                failures: 0,
            },
            _place: place,
        };
        let first = match refusal {
            None => conversation.greeting(),
            Some(refusal) => {
                note_refusal(
                    address,
                    "access",
                    &format!("{refusal} (certificate {certificate})"),
                );
                conversation.refuse(refusal)
            }
        };
        (conversation, first)
    }

    /// How long the client may take to begin its next frame.
    pub fn idle_allowance(&self) -> Duration {
        let limits = &self.sessions.limits;
        let idle = limits.idle_timeout.duration();
        match &self.state {
            State::Greeted { since, .. } => limits
                .login_timeout
                .duration()
                .saturating_sub(since.elapsed())
                .min(idle),
            State::LoggedIn(_) => idle,
        }
    }

    pub async fn answer(&mut self, frame: &[u8]) -> Answer {
        let began = Instant::now();
        let deadline = began + self.sessions.limits.command_deadline.duration();
        let Parsed {
            client_id,
            verb,
            kind,
            request,
        } = epp::parse(frame);
        let transaction = Transaction {
            client: client_id,
            server: self.sessions.next_transaction(),
        };
        let outcome = match self.pace(began).await.and(request) {
            Ok(Request::Hello) => return self.greeting(),
            Ok(request) => self.perform(request, kind, &transaction, deadline).await,
            Err(refusal) => Err(refusal),
        };

        let (command, object) = (verb.as_str(), kind.map_or("none", Kind::as_str));
        let code = code_of(&outcome);
        metrics::counter!("epp_commands_total", "command" => command, "object" => object, "code" => code.digits())
            .increment(1);
        metrics::histogram!("epp_command_duration_seconds", "command" => command, "object" => object)
            .record(began.elapsed());
        let registrar = match &self.state {
            State::LoggedIn(session) => session.caller.registrar.as_str(),
            State::Greeted { .. } => "",
        };
        tracing::debug!(registrar, svtrid = %transaction.server, command, object, code = code.number(), "answered");
        respond(&outcome, transaction.client.as_ref(), &transaction.server)
    }

    pub fn refuse(&self, refusal: Refusal) -> Answer {
        respond(&Err(refusal), None, &self.sessions.next_transaction())
    }

    fn greeting(&self) -> Answer {
        let real = jiff::Timestamp::now().as_millisecond();
        let now = self
            .sessions
            .catalog
            .get()
            .map_or(Moment(real), |catalog| catalog.clock(real));
        Answer {
            frame: epp::greeting(&self.sessions.server_name, now),
            is_last: false,
        }
    }

    /// What every frame must pass, a `<hello>` too, so that none keeps a barred session open.
    async fn pace(&self, now: Instant) -> Result<(), Refusal> {
        match &self.state {
            State::Greeted { .. } if self.idle_allowance().is_zero() => {
                Err(Reason::AccessWithdrawn.because("it did not log in in time"))
            }
            State::Greeted { .. } => Ok(()),
            State::LoggedIn(session) => {
                let catalog = self.sessions.catalog.get().ok_or(Reason::Unavailable)?;
                let registrar = session.caller.admitted(&catalog);
                let registrar =
                    registrar.map_err(|barred| Reason::AccessWithdrawn.because(barred))?;
                session.lane.pace(registrar.rate_limit, now).await
            }
        }
    }

    async fn perform(
        &mut self,
        request: Request,
        kind: Option<Kind>,
        transaction: &Transaction,
        deadline: Instant,
    ) -> Outcome {
        match (request, &self.state) {
            (Request::Login(login), State::Greeted { .. }) => {
                Box::pin(self.log_in(login, deadline)).await
            }
            (_, State::Greeted { .. }) => Err(Reason::NotLoggedIn.into()),
            (Request::Login(_) | Request::Hello, State::LoggedIn(_)) => {
                Err(Reason::AlreadyLoggedIn.into())
            }
            (Request::Logout, State::LoggedIn(_)) => Ok(Reply::LoggedOut),
            (Request::Command(command), State::LoggedIn(session)) => {
                if let Some(kind) = kind.filter(|kind| !session.services.has_object(*kind)) {
                    return Err(Reason::ServiceNotChosen.because(epp::namespace::uri(kind)));
                }
                let _turn = self.sessions.traffic.turn(&session.lane, deadline).await?;
                let job = Job::Command {
                    by: session.caller.registrar.clone(),
                    transaction: transaction.clone(),
                    command,
                };
                self.sessions
                    .gateway
                    .run(job, session.caller.clone(), deadline)
                    .await
            }
        }
    }

    async fn log_in(&mut self, login: Login, deadline: Instant) -> Outcome {
        let caller = Arc::new(Caller {
            registrar: login.registrar.clone(),
            certificate: self.certificate,
            address: self.address.ip(),
        });
        let refusal = match login::log_in(self.sessions, caller, login, deadline).await {
            Ok(session) => {
                self.state = State::LoggedIn(session);
                return Ok(Reply::Done);
            }
            Err(refusal) => refusal,
        };
        if let (Reason::BadCredentials, State::Greeted { failures, .. }) =
            (refusal.reason, &mut self.state)
        {
            *failures += 1;
            if *failures >= self.sessions.limits.failed_logins {
                return Err(Reason::TooManyFailedLogins.into());
            }
        }
        Err(refusal)
    }
}

fn respond(
    outcome: &Outcome,
    client: Option<&ClientTransactionId>,
    server: &ServerTransactionId,
) -> Answer {
    Answer {
        frame: epp::response(outcome, client, server),
        is_last: code_of(outcome).closes(),
    }
}
