//! `review`: the commands that policy has held, and which object a decision is about.

use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::object::ObjectState;
use eppcluster_registry::policy::review::ReviewedAction;
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::refusal::Reason;

use super::wording;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::lists::{Held, Listing, Paging};
use crate::operator::context::paging::Pager;
use crate::operator::context::{Operator, naming};

/// The oldest first.
pub async fn list(operator: &Operator, paging: Paging) -> Result<Listing<Held>, ApiError> {
    let (mut pager, snapshot) = (
        Pager::new(paging)?,
        Snapshot::take(&operator.backend).await?,
    );
    for shard in snapshot.layout.shards() {
        let note = async |_: &[u8], object: ObjectName| {
            let state = snapshot.state(&object).await?;
            if let Some(mut held) = state.and_then(|state| held(&object, state)) {
                if let (ObjectName::Domain(_), ReviewedAction::Create) = (&object, held.action) {
                    let domain: Option<Domain> =
                        snapshot.get(&snapshot.keys().object(&object)).await?;
                    let marks = domain
                        .and_then(|domain| domain.launch)
                        .map(|launched| launched.evidence.marks);
                    held.changes
                        .extend(marks.into_iter().flatten().map(|xml| format!("mark {xml}")));
                }
                let (kind, name) = (object.kind().as_str(), object.as_str());
                pager.offer(format!("{}/{kind}/{name}", held.requested), held);
            }
            Ok(())
        };
        snapshot.each(shard, &Table::Review.prefix(), note).await?;
    }
    Ok(pager.finish())
}

fn held(object: &ObjectName, state: ObjectState) -> Option<Held> {
    let review = *state.review?;
    Some(Held {
        object: object.into(),
        registrar: state.provenance.sponsor,
        action: review.action,
        requested: review.requested.to_string(),
        cl_trid: review.transaction.client,
        sv_trid: review.transaction.server,
        changes: review.command.iter().flat_map(wording::changes).collect(),
    })
}

/// Without a kind, the only object of this name that awaits review.
pub async fn subject(
    operator: &Operator,
    kind: Option<Kind>,
    name: &str,
) -> Result<ObjectName, ApiError> {
    if let Some(kind) = kind {
        return naming::object(kind, name);
    }
    let candidates = naming::candidates(None, name)?;
    let (snapshot, mut waiting) = (Snapshot::take(&operator.backend).await?, Vec::new());
    for object in candidates {
        let state = snapshot.state(&object).await?;
        if state.is_some_and(|state| state.review.is_some()) {
            waiting.push(object);
        }
    }
    match &waiting[..] {
        [] => Err(Reason::NothingToReview.because(name).into()),
        [object] => Ok(object.clone()),
        several => {
            let kinds: Vec<_> = several.iter().map(|own| own.kind().as_str()).collect();
            Err(ApiError::bad(format!(
                "a {} of this name await review; put the kind before the name",
                kinds.join(" and a ")
            )))
        }
    }
}
