//! The protocol state of one connection (RFC 5730 section 2): from a frame to its reply.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_epp::envelope::request::Parsed;
use eppcluster_epp::envelope::response::Audience;
use eppcluster_epp::message::login::{Login, Services};
use eppcluster_epp::message::request::{Request, Verb};
use eppcluster_epp::message::response::Response;
use eppcluster_epp::service;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::catalog::registrar::{Dialect, Registrar};
use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::evidence::Mark;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::reply::{ExtendedReply, Outcome, Reply, code_of};
use eppcluster_registry::types::fingerprint::Fingerprint;
use eppcluster_registry::types::id::{RegistrarId, Transaction};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::service::Service;
use eppcluster_registry::types::time::Moment;
use tokio::time::Instant;

use super::Sessions;
use super::actor::note_refusal;
use super::admission::Place;
use super::command_log::{Answered, Asked};
use super::login::{self, LoggedIn};
use crate::actors::dispatch::{Caller, Dispatcher};
use crate::tmch;

pub struct Answer {
    pub frame: Vec<u8>,
    /// The connection closes after it.
    pub is_last: bool,
}

/// The client's, as the handshake proved it.
#[derive(Clone, Copy)]
pub struct Certificate {
    fingerprint: Fingerprint,
    expires: Moment,
}

impl Certificate {
    pub fn read(der: &[u8]) -> Option<Self> {
        let (_, parsed) = x509_parser::parse_x509_certificate(der).ok()?;
        Some(Self {
            fingerprint: Fingerprint::of(der),
            expires: Moment(parsed.validity().not_after.timestamp().saturating_mul(1000)),
        })
    }
}

enum State {
    Greeted { since: Instant, failures: u8 },
    LoggedIn(LoggedIn),
}

pub struct Conversation<'a> {
    sessions: &'a Sessions,
    dispatcher: &'a Dispatcher,
    certificate: Certificate,
    address: SocketAddr,
    state: State,
    /// Counts against its certificate for as long as the connection is open.
    _place: Option<Place<'a, Fingerprint>>,
}

impl<'a> Conversation<'a> {
    /// The first frame is the greeting, or why there is none.
    pub fn open(
        sessions: &'a Sessions,
        dispatcher: &'a Dispatcher,
        certificate: Certificate,
        address: SocketAddr,
        is_surplus: bool,
    ) -> (Self, Answer) {
        let catalog = sessions.catalog.get().unwrap_or_default();
        let (place, refusal) =
            match sessions
                .admission
                .admit(&catalog, certificate.fingerprint, address.ip())
            {
                Ok(place) => (Some(place), None),
                Err(refusal) => (None, Some(refusal)),
            };
        let conversation = Self {
            sessions,
            dispatcher,
            certificate,
            address,
            state: State::Greeted {
                since: Instant::now(),
                failures: 0,
            },
            _place: place,
        };
        let first = match refusal {
            _ if is_surplus => conversation.refuse(Reason::NodeFull.into()),
            None => conversation.greeting(),
            Some(refusal) => {
                note_refusal(
                    address,
                    "access",
                    &format!("{refusal} (certificate {})", certificate.fingerprint),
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
        let catalog = self.catalog();
        let Parsed {
            client_id,
            verb,
            mapping,
            is_draft_launch,
            request,
        } = eppcluster_epp::envelope::request::parse(frame, catalog.policy());
        // A login is answered in the services that it names, even if it fails.
        let (named, events) = match (&request, &self.state) {
            (Ok(Request::Login(login)), State::Greeted { .. }) => (
                login.services.clone(),
                login::security_events(
                    login,
                    self.certificate.expires,
                    self.sessions.catalog.real_time(),
                ),
            ),
            _ => Default::default(),
        };
        let transaction = Transaction {
            client: client_id,
            server: self.sessions.next_transaction(),
        };
        let asked = Asked::keep(self.sessions.logged, verb, &request, self.registrar_id());
        let outcome = match self.pace(began).await.and(request) {
            Ok(Request::Hello) => return self.greeting(),
            Ok(request) => self.perform(request, mapping, &transaction, deadline).await,
            Err(refusal) => Err(refusal),
        };
        let (outcome, fees) = match outcome {
            Ok(ExtendedReply { reply, fees }) => (Ok(reply), fees),
            Err(refusal) => (Err(refusal), None),
        };
        let definition = mapping.map(service::definition);
        let (command, object) = (verb.as_str(), definition.map_or("none", |it| it.prefix));
        let code = code_of(&outcome);
        metrics::counter!("epp_commands_total", "command" => command, "object" => object, "code" => code.digits())
            .increment(1);
        metrics::histogram!("epp_command_duration_seconds", "command" => command, "object" => object)
            .record(began.elapsed());
        if let Some(asked) = asked {
            asked.log(&Answered {
                address: self.address,
                object,
                transaction: &transaction,
                outcome: &outcome,
                took: began.elapsed(),
            });
        }
        let response = Response {
            outcome: &outcome,
            fees: fees.as_deref(),
            events: &events,
            client_id: transaction.client.as_ref(),
            server_id: &transaction.server,
            launch_dialect: match self.registrar(&catalog) {
                _ if is_draft_launch => Dialect::Draft,
                registrar => registrar.map_or(Dialect::Rfc, |it| it.launch_dialect),
            },
        };
        self.respond(&response, &named, &catalog)
    }

    /// Answers what never became a frame.
    pub fn refuse(&self, refusal: Refusal) -> Answer {
        let transaction = Transaction {
            client: None,
            server: self.sessions.next_transaction(),
        };
        let (request, outcome) = (Err(refusal.clone()), Err(refusal));
        if let Some(asked) = Asked::keep(
            self.sessions.logged,
            Verb::Invalid,
            &request,
            self.registrar_id(),
        ) {
            asked.log(&Answered {
                address: self.address,
                object: "none",
                transaction: &transaction,
                outcome: &outcome,
                took: Duration::ZERO,
            });
        }
        let response = Response {
            outcome: &outcome,
            fees: None,
            events: &[],
            client_id: None,
            server_id: &transaction.server,
            launch_dialect: Dialect::Rfc,
        };
        self.respond(&response, &Services::new(), &self.catalog())
    }

    /// `named` stands for the session's services while it has none.
    fn respond(&self, response: &Response, named: &Services, catalog: &Catalog) -> Answer {
        let services = match &self.state {
            State::LoggedIn(session) => &session.services,
            State::Greeted { .. } => named,
        };
        Answer {
            frame: response.frame(Audience {
                services,
                policy: catalog.policy(),
                contact_dialect: self
                    .registrar(catalog)
                    .map_or(Dialect::Rfc, |it| it.contact_dialect),
            }),
            is_last: code_of(response.outcome).closes(),
        }
    }

    fn registrar_id(&self) -> Option<&RegistrarId> {
        match &self.state {
            State::LoggedIn(session) => Some(&session.caller.registrar),
            State::Greeted { .. } => None,
        }
    }

    fn registrar<'c>(&self, catalog: &'c Catalog) -> Option<&'c Registrar> {
        catalog.registrars.get(self.registrar_id()?)
    }

    fn catalog(&self) -> Arc<Catalog> {
        self.sessions.catalog.get().unwrap_or_default()
    }

    fn greeting(&self) -> Answer {
        let catalog = self.catalog();
        let now = self.sessions.catalog.now();
        Answer {
            frame: eppcluster_epp::envelope::greeting::greeting(
                &self.sessions.server_name,
                now,
                catalog.policy(),
            ),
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
                session.share.pace(registrar.rate_limit, now).await
            }
        }
    }

    async fn perform(
        &mut self,
        request: Request,
        mapping: Option<Service>,
        transaction: &Transaction,
        deadline: Instant,
    ) -> Result<ExtendedReply, Refusal> {
        match (request, &self.state) {
            (Request::Login(login), State::Greeted { .. }) => {
                Box::pin(self.log_in(login, deadline)).await.map(Into::into)
            }
            (_, State::Greeted { .. }) => Err(Reason::NotLoggedIn.into()),
            (Request::Login(_) | Request::Hello, State::LoggedIn(_)) => {
                Err(Reason::AlreadyLoggedIn.into())
            }
            (Request::Logout, State::LoggedIn(_)) => Ok(Reply::LoggedOut.into()),
            (Request::Command(mut extended), State::LoggedIn(session)) => {
                let unnamed = mapping.filter(|mapping| !session.services.contains(mapping));
                if let Some(unnamed) = unnamed.map(service::definition) {
                    return Err(Reason::ServiceNotChosen.because(unnamed.uri));
                }
                let _turn = self.sessions.traffic.turn(&session.share, deadline).await?;
                if extended
                    .command
                    .marks_mut()
                    .iter()
                    .any(|mark| matches!(mark, Mark::Unverified(_)))
                {
                    extended.command =
                        Box::pin(self.verify_marks(extended.command, deadline)).await?;
                }
                if session.services.contains(&Service::Fee)
                    && extended.command.billed_as().is_some()
                {
                    extended.extensions.get_or_insert_default();
                }
                let job = Job::Command {
                    by: session.caller.registrar.clone(),
                    transaction: transaction.clone(),
                    command: extended,
                };
                self.sessions
                    .run(self.dispatcher, &session.caller, &job, deadline)
                    .await
            }
        }
    }

    /// On a thread of its own, against the CA and CRL of every import that has returned.
    async fn verify_marks(
        &self,
        mut command: Command,
        deadline: Instant,
    ) -> Result<Command, Refusal> {
        let catalog = self.dispatcher.catalog(deadline).await?;
        let now = self.sessions.catalog.now();
        let verify = move || {
            tmch::verify_marks(
                command.marks_mut(),
                &catalog.settings.clearinghouse.trust,
                now,
            )
            .map(|()| command)
        };
        tokio::task::spawn_blocking(verify)
            .await
            .map_err(|_| Reason::Unavailable)?
    }

    async fn log_in(&mut self, login: Login, deadline: Instant) -> Outcome {
        let caller = Caller {
            registrar: login.registrar.clone(),
            certificate: self.certificate.fingerprint,
            address: self.address.ip(),
        };
        let refusal =
            match login::log_in(self.sessions, self.dispatcher, caller, login, deadline).await {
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
