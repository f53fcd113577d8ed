//! `<login>` (RFC 5730 section 2.9.1.1): certificate, password, session limit, new password.

use eppcluster_registry::types::id::RegistrarId;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_epp::message::login::{Login, Services};
use eppcluster_epp::message::response::SecurityEvent;
use eppcluster_registry::catalog::registrar::Barred;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::{Moment, Wait};
use tokio::time::{Instant, timeout_at};

use super::Sessions;
use super::traffic::RegistrarTraffic;
use crate::actors::dispatch::{Caller, Dispatcher};
use crate::actors::question::Question;
use crate::actors::session_counts::CountedSession;

/// How long before its certificate expires a client is warned.
const CERTIFICATE_NOTICE: Wait = Wait::days(30);

/// A node that takes longer to say how many sessions it has is counted as having none.
const COUNT_PATIENCE: Duration = Duration::from_millis(500);

/// Only a session that has this can run a command.
pub struct LoggedIn {
    pub caller: Caller,
    pub services: Services,
    pub share: Arc<RegistrarTraffic>,
    _counted: CountedSession,
}

/// What the reply to this login warns of, whether or not it succeeds (RFC 8807 section 4.1).
/// A handshake goes by real time, even in a sandbox, and so must `now`.
pub fn security_events(
    login: &Login,
    certificate_expires: Moment,
    now: Moment,
) -> Vec<SecurityEvent> {
    let mut events = Vec::new();

    if certificate_expires <= now.after(CERTIFICATE_NOTICE) {
        events.push(SecurityEvent::CertificateExpires(certificate_expires));
    }
    if let Some(Err(refusal)) = &login.new_password {
        events.push(SecurityEvent::NewPasswordRefused(refusal.clone()));
    }
    events
}

pub async fn log_in(
    sessions: &Sessions,
    dispatcher: &Dispatcher,
    caller: Caller,
    login: Login,
    deadline: Instant,
) -> Result<LoggedIn, Refusal> {
    let new_password = login.new_password.transpose()?;
    let id = &caller.registrar;
    // The log says which part was wrong. The client is not told.
    let refused = |cause: &'static str, why: &str, refusal: Refusal| {
        metrics::counter!("epp_logins_refused_total", "cause" => cause).increment(1);
        tracing::warn!(registrar = id.as_str(), address = %caller.address, "refused a login: {why}");
        refusal
    };
    let most_sessions = match caller.admitted(&*dispatcher.catalog(deadline).await?) {
        Ok(registrar) => registrar.max_connections,
        Err(barred) => {
            let (cause, refusal) = match barred {
                Barred::Certificate => ("certificate", Reason::BadCredentials.into()),
                Barred::Address => ("address", Reason::AccessWithdrawn.because(barred)),
                Barred::Suspended => ("suspended", Reason::AccessWithdrawn.because(barred)),
            };
            return Err(refused(cause, &barred.to_string(), refusal));
        }
    };

    let Reply::Password(stored) = sessions
        .run(
            dispatcher,
            &caller,
            &Job::ReadPassword(id.clone()),
            deadline,
        )
        .await?
        .reply
    else {
        return Err(Reason::Unavailable.into());
    };
    let share = sessions.traffic.share(id);
    let check = async {
        if sessions.passwords.is_proven(id, &login.password, &stored) {
            return Ok(true);
        }
        let _turn = share.hashing.lock().await;
        sessions
            .passwords
            .verify(id, &login.password, &stored)
            .await
    };
    if !timeout_at(deadline, check)
        .await
        .map_err(|_| Reason::Unavailable)??
    {
        return Err(refused(
            "password",
            "the password is wrong",
            Reason::BadCredentials.into(),
        ));
    }

    let counted = {
        // One at a time, or a burst that passes the limit would be refused whole.
        let _turn = timeout_at(deadline, share.counting.lock())
            .await
            .map_err(|_| Reason::Unavailable)?;
        let counted = sessions.session_counts.count_in(id);
        if count_sessions(dispatcher, id).await > most_sessions {
            let refusal = Reason::TooManySessions.because(format!("at most {most_sessions}"));
            return Err(refused("sessions", "too many sessions", refusal));
        }
        counted
    };

    if let Some(new_password) = new_password {
        let new = {
            let _turn = share.hashing.lock().await;
            sessions.passwords.hash(new_password).await?
        };
        let change = Job::SetPassword {
            of: id.clone(),
            verified: Some(stored),
            new,
        };
        sessions.run(dispatcher, &caller, &change, deadline).await?;
    }
    let user_agent = login.user_agent.as_deref();
    tracing::debug!(registrar = id.as_str(), address = %caller.address, user_agent, "logged in");
    Ok(LoggedIn {
        caller,
        services: login.services,
        share,
        _counted: counted,
    })
}

/// On all nodes that are alive.
async fn count_sessions(dispatcher: &Dispatcher, of: &RegistrarId) -> u32 {
    let answers = Question::Sessions(of.clone())
        .put(&dispatcher.node, COUNT_PATIENCE)
        .await;
    let count = |answer: &[u8]| answer.first_chunk().copied().map_or(0, u32::from_be_bytes);
    answers
        .iter()
        .fold(0, |sum, (_, answer)| count(answer).saturating_add(sum))
}
