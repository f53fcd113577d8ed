//! Runs an operator's action on objects. Its words go into registrars' poll messages, so they
//! are held to the schema of RFC 8590 here, before anything is stored.

use std::ops::RangeInclusive;

use eppcluster_registry::job::Job;
use eppcluster_registry::model::history::{Actor, Case, CaseKind, Origin};
use eppcluster_registry::model::reply::Outcome;
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::{Kind, ObjectName, ServerTransactionId, Transaction, token};
use eppcluster_registry::types::refusal::{Culprit, Refusal};
use eppcluster_registry::types::status::{Note, Status, StatusEntry};

use super::Operator;
use crate::backend::error::ApiError;
use crate::operator::api::actions::{Acted, Action, Attribution};
use crate::operator::api::objects::Named;

/// In characters.
const MAX_REASON: usize = 1000;

/// [`Attribution`] that a poll message can carry.
pub struct CheckedAttribution {
    who: String,
    reason: Option<String>,
    case: Option<Case>,
}

pub fn words(field: &str, text: &str, length: RangeInclusive<usize>) -> Result<String, ApiError> {
    token(text.trim(), length).map_err(|error| ApiError::bad(error).about(field))
}

fn case(text: &str) -> Result<Case, ApiError> {
    let parts = text.split_once(':').filter(|(name, _)| name.is_ascii());
    let (name, id) = parts.ok_or_else(|| {
        ApiError::bad("case: expected udrp:ID, urs:ID, or NAME:ID with an ASCII name")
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

impl Attribution {
    pub fn check(&self) -> Result<CheckedAttribution, ApiError> {
        // It may have been pasted from a letter.
        let reason = self
            .reason
            .as_ref()
            .map(|text| Vec::from_iter(text.split_whitespace()).join(" "));
        Ok(CheckedAttribution {
            who: words("who", self.who.as_deref().unwrap_or("operator"), 1..=255)?,
            reason: reason
                .map(|text| words("reason", &text, 1..=MAX_REASON))
                .transpose()?,
            case: self.case.as_deref().map(case).transpose()?,
        })
    }
}

impl Action {
    pub fn check(self, kind: Kind) -> Result<Intervention, ApiError> {
        Ok(match self {
            Self::Status { add, remove, note } => {
                if note.is_some() && add.is_empty() {
                    return Err(ApiError::bad("note: it goes with a status that is added"));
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
            Self::AllowChange => Intervention::AllowChange,
            Self::Transfer { to } => Intervention::Transfer { from: None, to },
            Self::Delete => Intervention::Delete,
        })
    }
}

fn statuses(
    kind: Kind,
    names: &[String],
    note: Option<&Note>,
) -> Result<Vec<StatusEntry>, ApiError> {
    let entry = |name: &String| {
        let unknown = || ApiError::bad(format!("a {} has no status {name:?}", kind.as_str()));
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
        attribution: &CheckedAttribution,
    ) -> Result<Acted, ApiError> {
        let outcome = self.intervene(vec![object.clone()], intervention, attribution);
        match outcome.await {
            Ok(sv_trid) => Ok(Acted {
                object: (&object).into(),
                sv_trid,
                warnings: Vec::new(),
            }),
            Err(refusal) => Err(explain(&object, refusal)),
        }
    }

    /// One transaction, on all of `objects` or on none.
    pub async fn intervene(
        &self,
        objects: Vec<ObjectName>,
        intervention: Intervention,
        attribution: &CheckedAttribution,
    ) -> Result<ServerTransactionId, Refusal> {
        let origin = self.origin(attribution);
        let server = origin.transaction.server.clone();
        let names: Vec<String> = objects.iter().map(ToString::to_string).collect();
        let job = Job::Intervene {
            origin,
            intervention: intervention.clone(),
            objects,
        };
        let outcome = self.backend.dispatch(&job).await;
        tracing::info!(
            svtrid = %server,
            who = attribution.who,
            reason = attribution.reason,
            case = attribution.case.as_ref().map(ToString::to_string),
            ?intervention,
            objects = ?names,
            failure = outcome.as_ref().err().map(ToString::to_string),
            "an operator acted"
        );
        outcome.map(|_| server)
    }

    pub fn origin(&self, attribution: &CheckedAttribution) -> Origin {
        Origin {
            actor: Actor::Operator(attribution.who.clone()),
            transaction: Transaction {
                client: None,
                server: self.next_transaction(),
            },
            reason: attribution.reason.clone(),
            case: attribution.case.clone(),
        }
    }

    /// For a job that holds no secret.
    pub async fn run_logged(&self, job: &Job) -> Outcome {
        let outcome = self.backend.dispatch(job).await;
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
            &format!("{}-op", self.backend.dispatcher.run_name()),
            self.transactions.get(),
        )
    }
}

/// Names the object, and the value at fault if that is something else.
pub fn explain(object: &ObjectName, refusal: Refusal) -> ApiError {
    let culprit = refusal.culprit.as_deref();
    let value = culprit
        .filter(|culprit| **culprit != Culprit::from(object))
        .map(|culprit| match &culprit.attribute {
            Some((_, value)) if culprit.text.is_empty() => value.clone(),
            _ => culprit.text.clone(),
        });
    match value.filter(|value| !value.is_empty()) {
        Some(value) => ApiError::from(refusal)
            .about(value)
            .about(Named::from(object)),
        None => ApiError::from(refusal).about(Named::from(object)),
    }
}
