//! `launch`: lists applications, and decides them one at a time or a phase at a time.

use eppcluster_registry::job::Job;
use eppcluster_registry::launch::Decision;
use eppcluster_registry::model::launch::{Application, ApplicationStatus};
use eppcluster_registry::policy::launch::Phase;
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::id::ApplicationId;
use eppcluster_registry::types::name::{DomainName, ZoneName};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use futures_util::{StreamExt, stream};

use crate::backend::clock;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::launch::{Closed, Decided, ShownApplication};
use crate::operator::api::lists::{Listing, Paging};
use crate::operator::context::Operator;
use crate::operator::context::actions::CheckedAttribution;
use crate::operator::context::paging::Pager;

/// How many allocations of a closing phase are under way at once.
const AT_ONCE: usize = 8;

pub fn phase(text: &str) -> Result<Phase, ApiError> {
    text.parse()
        .map_err(|error| ApiError::bad(error).about("phase"))
}

/// Those at or below `within`, by name, and each name's from the oldest.
pub async fn list(
    operator: &Operator,
    within: Option<ZoneName>,
    phase: Option<Phase>,
    status: Option<ApplicationStatus>,
    paging: Paging,
) -> Result<Listing<ShownApplication>, ApiError> {
    let (mut pager, snapshot) = (
        Pager::new(paging)?,
        Snapshot::take(&operator.backend).await?,
    );
    let within = within.as_ref().map_or("", ZoneName::as_str);
    for shard in snapshot.layout.shards() {
        let note = async |_: &[u8], own: Application| {
            if phase
                .as_ref()
                .is_none_or(|phase| phase.names(&own.launched.phase))
                && status.is_none_or(|status| status == own.status)
            {
                let is_asked_for = own.domain.name.as_str() == within;
                let shown = show(own, is_asked_for);
                pager.offer(
                    format!("{} {} {}", shown.name, shown.created, shown.id),
                    shown,
                );
            }
            Ok(())
        };
        snapshot
            .each(shard, &Table::Application.dns_name(within), note)
            .await?;
    }
    Ok(pager.finish())
}

fn show(application: Application, with_marks: bool) -> ShownApplication {
    let (provenance, evidence) = (
        application.domain.state.provenance,
        application.launched.evidence,
    );
    ShownApplication {
        name: application.domain.name,
        id: application.id,
        registrar: provenance.sponsor,
        phase: application.launched.phase.to_string(),
        status: application.status,
        created: provenance.created.to_string(),
        note: application.note,
        signed_mark_ids: evidence.signed_mark_ids,
        marks: if with_marks {
            evidence.marks
        } else {
            Vec::new()
        },
    }
}

pub async fn decide(
    operator: &Operator,
    decision: Decision,
    name: DomainName,
    application: ApplicationId,
    attribution: &CheckedAttribution,
) -> Result<Decided, Refusal> {
    let origin = operator.origin(attribution);
    let sv_trid = origin.transaction.server.clone();
    operator
        .run_logged(&Job::Decide {
            origin,
            decision,
            name,
            application,
        })
        .await?;
    Ok(Decided { sv_trid })
}

pub struct Closing {
    pub zone: ZoneName,
    pub phase: Phase,
    pub dry_run: bool,
    pub attribution: CheckedAttribution,
}

impl Closing {
    /// Deals with one page of the names that have an undecided application of the phase.
    pub async fn step(
        mut self,
        operator: &Operator,
        paging: Paging,
    ) -> Result<Listing<Closed>, ApiError> {
        let catalog = operator.backend.catalog().await?;
        let zone = catalog.zone(&self.zone)?;
        let policy = zone.launch.find(&self.phase);
        if policy.is_none()
            && zone
                .launch
                .phases
                .iter()
                .any(|own| own.phase == self.phase.kind && self.phase.name.is_none())
        {
            return Err(ApiError::bad(format!(
                "phase: say which, as in {}:NAME",
                self.phase
            )));
        }
        self.phase = policy.map_or(self.phase, |own| own.phase());
        let is_early = policy.is_some_and(|own| {
            own.applications && !own.allocate_early && !own.has_ended(clock::now(&operator.backend))
        });
        if is_early && !self.dry_run {
            return Err(Reason::PhaseNotOver.because(&self.phase).into());
        }
        let mut page = self
            .search(&Snapshot::take(&operator.backend).await?, paging)
            .await?;
        if !self.dry_run {
            let allocations =
                stream::iter(&mut page.items).map(|closed| self.allocate(operator, closed));
            let outcomes: Vec<_> = allocations.buffer_unordered(AT_ONCE).collect().await;
            outcomes.into_iter().collect::<Result<(), _>>()?;
        }
        Ok(page)
    }

    async fn search(
        &self,
        snapshot: &Snapshot<'_>,
        paging: Paging,
    ) -> Result<Listing<Closed>, ApiError> {
        let mut pager = Pager::new(paging)?;
        for shard in snapshot.layout.shards() {
            // A name's applications lie together.
            let mut rivals: Vec<Application> = Vec::new();
            let note = async |_: &[u8], own: Application| {
                if rivals
                    .first()
                    .is_some_and(|first| first.domain.name != own.domain.name)
                {
                    self.judge(&std::mem::take(&mut rivals), &mut pager);
                }
                if !own.status.is_final() && own.domain.name.split().1 == self.zone.as_str() {
                    rivals.push(own);
                }
                Ok(())
            };
            snapshot
                .each(
                    shard,
                    &Table::Application.dns_name(self.zone.as_str()),
                    note,
                )
                .await?;
            self.judge(&rivals, &mut pager);
        }
        Ok(pager.finish())
    }

    fn judge(&self, rivals: &[Application], pager: &mut Pager<Closed>) {
        let is_of_phase = |own: &Application| self.phase == own.launched.phase;
        let Some(name) = rivals
            .iter()
            .find(|own| is_of_phase(own))
            .map(|own| own.domain.name.clone())
        else {
            return;
        };
        let contenders: Vec<_> = rivals
            .iter()
            .filter(|own| own.status != ApplicationStatus::Invalid)
            .collect();
        let (application, left) = match contenders[..] {
            [only] if is_of_phase(only) => {
                let left = match only.status {
                    ApplicationStatus::PendingValidation => Some("it awaits validation"),
                    ApplicationStatus::PendingAllocation => Some("it is at auction"),
                    _ => None,
                };
                (Some(only.id.clone()), left.map(str::to_owned))
            }
            [] | [_] => (None, Some("its applications are invalid".to_owned())),
            _ => (
                None,
                Some(format!("{} applications contend", contenders.len())),
            ),
        };
        pager.offer(
            name.to_string(),
            Closed {
                name,
                application,
                left,
            },
        );
    }

    /// The rule checks for rivals again, as one may have come since the search.
    async fn allocate(&self, operator: &Operator, closed: &mut Closed) -> Result<(), ApiError> {
        let (Some(id), None) = (&closed.application, &closed.left) else {
            return Ok(());
        };
        match decide(
            operator,
            Decision::AllocateUncontested,
            closed.name.clone(),
            id.clone(),
            &self.attribution,
        )
        .await
        {
            Ok(_) => {}
            Err(refusal)
                if matches!(refusal.reason, Reason::Unavailable | Reason::OutcomeUnknown) =>
            {
                return Err(ApiError::from(Refusal::from(Reason::OutcomeUnknown))
                    .about("some names may have been allocated; close the phase again"));
            }
            Err(refusal) => closed.left = Some(refusal.to_string()),
        }
        Ok(())
    }
}
