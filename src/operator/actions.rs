//! Runs an operator's action on objects. Its words go into registrars' poll messages, so they
//! are held to the schema of RFC 8590 here, before anything is stored.

use std::ops::RangeInclusive;

use super::api::{Acted, Action, Grounds};
use super::commands::Operator;
use super::denial::Denial;
use crate::registry::edit::Edit;
use crate::registry::history::{Actor, Case, CaseKind, Origin};
use crate::registry::id::{Kind, ObjectName, ServerTransactionId, Transaction, token};
use crate::registry::intervention::Intervention;
use crate::registry::job::Job;
use crate::registry::refusal::{Culprit, Refusal};
use crate::registry::reply::Outcome;
use crate::registry::status::{Note, Status, StatusEntry};

/// [`Grounds`] that a poll message can carry.
pub struct Warrant {
    who: String,
    reason: Option<String>,
    case: Option<Case>,
}

pub fn words(field: &str, text: &str, length: RangeInclusive<usize>) -> Result<String, Denial> {
    token(text.trim(), length).map_err(|error| Denial::bad(error).about(field))
}

fn case(text: &str) -> Result<Case, Denial> {
    let parts = text.split_once(':').filter(|(name, _)| name.is_ascii());
    let (name, id) = parts.ok_or_else(|| {
        Denial::bad("case: expected udrp:ID, urs:ID, or NAME:ID with an ASCII name")
    })?;
    let name = words("the case's name", name, 1..=64)?;
    let kind = match name.to_ascii_lowercase().as_str() {
        "udrp" => CaseKind::Udrp,
        "urs" => CaseKind::Urs,
        _ => CaseKind::Custom(name),
    };
    let id = words("the case's id", id, 1..=255)?;
    Ok(Case { kind, id })
}

impl Grounds {
    pub(super) fn check(&self) -> Result<Warrant, Denial> {
        let reason = self.reason.as_deref();
        Ok(Warrant {
            who: words("who", self.who.as_deref().unwrap_or("operator"), 1..=255)?,
            reason: reason
                .map(|text| words("reason", text, 1..=32))
                .transpose()?,
            case: self.case.as_deref().map(case).transpose()?,
        })
    }
}

impl Action {
    pub(super) fn check(self, kind: Kind) -> Result<Intervention, Denial> {
        Ok(match self {
            Self::Status { add, remove, note } => {
                if note.is_some() && add.is_empty() {
                    return Err(Denial::bad("note: it goes with a status that is added"));
                }
                let text = note.map(|text| words("note", &text, 1..=255)).transpose()?;
                let note = text.map(|text| Note { text, lang: None });
                Intervention::Statuses(Edit {
                    add: statuses(kind, &add, note.as_ref())?,
                    remove: statuses(kind, &remove, None)?,
                })
            }
            Self::Lock => Intervention::Lock,
            Self::Unlock => Intervention::Unlock,
            Self::Transfer { to } => Intervention::Transfer { from: None, to },
            Self::Delete => Intervention::Delete,
        })
    }
}

fn statuses(kind: Kind, names: &[String], note: Option<&Note>) -> Result<Vec<StatusEntry>, Denial> {
    let entry = |name: &String| {
        let unknown = || Denial::bad(format!("a {} has no status {name:?}", kind.as_str()));
        Ok(StatusEntry {
            status: Status::parse(kind, name.trim()).ok_or_else(unknown)?,
            note: note.cloned(),
        })
    };
    names.iter().map(entry).collect()
}

impl Operator {
    pub async fn act(
        &self,
        object: ObjectName,
        intervention: Intervention,
        warrant: &Warrant,
    ) -> Result<Acted, Denial> {
        let outcome = self.intervene(vec![object.clone()], intervention, warrant);
        match outcome.await {
            Ok(sv_trid) => Ok(Acted {
                object: (&object).into(),
                sv_trid,
            }),
            Err(refusal) => Err(explain(&object, refusal)),
        }
    }

    /// One transaction, on all of `objects` or on none.
    pub async fn intervene(
        &self,
        objects: Vec<ObjectName>,
        intervention: Intervention,
        warrant: &Warrant,
    ) -> Result<ServerTransactionId, Refusal> {
        let origin = self.origin(warrant);
        let server = origin.transaction.server.clone();
        let names: Vec<String> = objects.iter().map(ToString::to_string).collect();
        let job = Job::Intervene {
            origin,
            intervention: intervention.clone(),
            objects,
        };
        let outcome = self.dispatch(&job).await;
        tracing::info!(
            svtrid = %server,
            who = warrant.who,
            reason = warrant.reason,
            case = warrant.case.as_ref().map(ToString::to_string),
            ?intervention,
            objects = ?names,
            failure = outcome.as_ref().err().map(ToString::to_string),
            "an operator acted"
        );
        outcome.map(|_| server)
    }

    pub fn origin(&self, warrant: &Warrant) -> Origin {
        Origin {
            actor: Actor::Operator(warrant.who.clone()),
            transaction: Transaction {
                client: None,
                server: self.next_transaction(),
            },
            reason: warrant.reason.clone(),
            case: warrant.case.clone(),
        }
    }

    /// For a job that holds no secret.
    pub async fn run_logged(&self, job: &Job) -> Outcome {
        let outcome = self.dispatch(job).await;
        if !job.is_query() {
            tracing::info!(
                ?job,
                failure = outcome.as_ref().err().map(ToString::to_string),
                "an operator decided"
            );
        }
        outcome
    }

    /// Like a session's, but for the `op`, which keeps the two counters apart.
    fn next_transaction(&self) -> ServerTransactionId {
        self.transactions.update(|count| count + 1);
        ServerTransactionId::new(
            &format!("{}-op", self.dispatcher.run_name()),
            self.transactions.get(),
        )
    }
}

/// Names the object, and the value at fault if that is something else.
pub fn explain(object: &ObjectName, refusal: Refusal) -> Denial {
    let culprit = refusal.culprit.as_deref();
    let value = culprit
        .filter(|culprit| **culprit != Culprit::from(object))
        .map(|culprit| match &culprit.attribute {
            Some((_, value)) if culprit.text.is_empty() => value.clone(),
            _ => culprit.text.clone(),
        });
    match value.filter(|value| !value.is_empty()) {
        Some(value) => Denial::from(refusal).about(value).about(object),
        None => Denial::from(refusal).about(object),
    }
}
