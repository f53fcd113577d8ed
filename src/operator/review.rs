//! `review`: the commands that policy has held, and which object a decision is about.

use super::api::{Held, Listing, Paging};
use super::commands::Operator;
use super::denial::Denial;
use super::paging::Pager;
use super::reading::Reading;
use super::{naming, wording};
use crate::registry::domain::Domain;
use crate::registry::id::{Kind, ObjectName};
use crate::registry::keys::Table;
use crate::registry::refusal::Reason;
use crate::registry::review::Reviewed;
use crate::registry::standing::Standing;

/// The oldest first.
pub async fn list(operator: &Operator, paging: Paging) -> Result<Listing<Held>, Denial> {
    let (mut pager, reading) = (Pager::new(paging)?, Reading::take(operator).await?);
    for shard in reading.layout.shards() {
        let note = async |_: &[u8], object: ObjectName| {
            let standing = reading.standing(&object).await?;
            if let Some(mut held) = standing.and_then(|standing| held(&object, standing)) {
                if let (ObjectName::Domain(_), Reviewed::Create) = (&object, held.action) {
                    let domain: Option<Domain> =
                        reading.get(&reading.keys().object(&object)).await?;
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
        reading.each(shard, &Table::Review.prefix(), note).await?;
    }
    Ok(pager.finish())
}

fn held(object: &ObjectName, standing: Standing) -> Option<Held> {
    let review = *standing.review?;
    Some(Held {
        object: object.into(),
        registrar: standing.provenance.sponsor,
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
) -> Result<ObjectName, Denial> {
    if let Some(kind) = kind {
        return naming::object(kind, name);
    }
    let candidates = naming::candidates(None, name)?;
    let (reading, mut waiting) = (Reading::take(operator).await?, Vec::new());
    for object in candidates {
        let standing = reading.standing(&object).await?;
        if standing.is_some_and(|standing| standing.review.is_some()) {
            waiting.push(object);
        }
    }
    match &waiting[..] {
        [] => Err(Reason::NothingToReview.because(name).into()),
        [object] => Ok(object.clone()),
        several => {
            let kinds: Vec<_> = several.iter().map(|own| own.kind().as_str()).collect();
            Err(Denial::bad(format!(
                "a {} of this name await review; put the kind before the name",
                kinds.join(" and a ")
            )))
        }
    }
}
