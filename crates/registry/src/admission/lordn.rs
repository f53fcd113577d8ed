//! The allocations that must be reported to the Trademark Clearinghouse (RFC 9361 section 6.3).
//! They are kept apart from their domains, which may be gone by the time of the report.

use crate::model::domain::Domain;
use crate::model::launch::Allocation;
use crate::records::{Records, Stop};

pub fn note(records: &mut Records, domain: &Domain) -> Result<(), Stop> {
    let Some(launched) = &domain.launch else {
        return Ok(());
    };
    let allocation = Allocation {
        roid: domain.state.provenance.roid.clone(),
        name: domain.name.clone(),
        registrar: domain.state.sponsor().clone(),
        registered: records.now,
        applied: match &launched.application {
            Some((_, applied)) => Some(*applied),
            // It has waited for review, if it was created before now.
            None => Some(domain.state.provenance.created).filter(|created| *created < records.now),
        },
        signed_mark_id: launched.evidence.signed_mark_ids.first().cloned(),
        notice: launched
            .evidence
            .notice
            .as_ref()
            .map(|notice| (notice.id.clone(), notice.accepted)),
    };
    if allocation.signed_mark_id.is_none() && allocation.notice.is_none() {
        return Ok(());
    }
    records.put(
        records.keys().allocation(&domain.name, &allocation.roid),
        &allocation,
    )
}
