//! The allocations that must be reported to the Trademark Clearinghouse (RFC 9361 section 6.3).
//! They are kept apart from their domains, which may be gone by the time of the report.

use serde::{Deserialize, Serialize};

use crate::registry::domain::Domain;
use crate::registry::id::{RegistrarId, Roid};
use crate::registry::name::DomainName;
use crate::registry::records::{Records, Stop};
use crate::registry::time::Moment;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Allocation {
    pub roid: Roid,
    pub name: DomainName,
    pub registrar: RegistrarId,
    pub registered: Moment,
    pub applied: Option<Moment>,
    /// For the sunrise report.
    pub signed_mark_id: Option<String>,
    /// For the claims report: the notice's id, and when it was accepted.
    pub notice: Option<(String, Moment)>,
}

pub fn note(records: &mut Records, domain: &Domain) -> Result<(), Stop> {
    let Some(launched) = &domain.launch else {
        return Ok(());
    };
    let allocation = Allocation {
        roid: domain.standing.provenance.roid.clone(),
        name: domain.name.clone(),
        registrar: domain.standing.sponsor().clone(),
        registered: records.now,
        applied: match &launched.application {
            Some((_, applied)) => Some(*applied),
            // It has waited for review, if it was created before now.
            None => {
                Some(domain.standing.provenance.created).filter(|created| *created < records.now)
            }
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
