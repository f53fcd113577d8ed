//! What an operator decides of an application, and what its registrar is told (RFC 8334
//! sections 2.4.1 and 2.5).

use eppcluster_keyspace::Access;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::admission::phase::applicants;
use crate::admission::{self, allocation_token};
use crate::domain::{create, links};
use crate::model::billing::{Item, Paid};
use crate::model::history::Event;
use crate::model::launch::{Application, ApplicationStatus};
use crate::model::object::Object;
use crate::model::poll::{Completion, Notice};
use crate::object::poll;
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop, all};
use crate::types::id::ApplicationId;
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "kebab-case")]
pub enum Decision {
    #[n(0)]
    Validate,
    #[n(1)]
    Invalidate,
    #[n(2)]
    Auction,
    #[n(3)]
    Reject,
    /// Creates the domain, and rejects every rival.
    #[n(4)]
    Allocate,
    /// The same, but only if every rival is invalid.
    #[n(5)]
    AllocateUncontested,
}

impl Decision {
    pub fn run(
        self,
        records: &mut Records,
        application: Option<Application>,
        name: &DomainName,
        id: &ApplicationId,
    ) -> Result<(), Stop> {
        use ApplicationStatus::*;

        let application = application
            .ok_or_else(|| Reason::NotFound.because(format!("application {id} for {name}")))?;
        let (from, to): (&[ApplicationStatus], _) = match self {
            Self::Validate => (&[PendingValidation, Invalid], Validated),
            Self::Invalidate => (&[PendingValidation, Validated, PendingAllocation], Invalid),
            Self::Auction => (&[Validated], PendingAllocation),
            Self::Reject => (
                &[PendingValidation, Validated, Invalid, PendingAllocation],
                Rejected,
            ),
            Self::Allocate | Self::AllocateUncontested => {
                (&[Validated, PendingAllocation], Allocated)
            }
        };
        if !from.contains(&application.status) {
            return Err(Reason::WrongApplicationStatus
                .because(format!("it is {}", application.status.as_str()))
                .into());
        }
        match to {
            Allocated => allocate(records, application, self == Self::AllocateUncontested),
            to => move_to(records, application, to),
        }
    }
}

fn allocate(
    records: &mut Records,
    application: Application,
    only_uncontested: bool,
) -> Result<(), Stop> {
    let (name, now) = (&application.domain.name, records.now);
    if create::is_taken(records, name, Access::Exclusive)? {
        return Err(Reason::Exists.because(name).into());
    }
    let zone = admission::registrable(records, name)?;
    if !application.has_token {
        allocation_token::require_open(records, zone, name)?;
    }
    let phase = zone.launch.find(&application.launched.phase);
    if phase
        .is_some_and(|phase| phase.applications && !phase.allocate_early && !phase.has_ended(now))
    {
        return Err(Reason::PhaseNotOver
            .because(&application.launched.phase)
            .into());
    }
    application.launched.evidence.require_unrevoked(records)?;
    let rivals = applicants(records, name, Access::Exclusive)?
        .into_iter()
        .filter(|(id, _)| *id != application.id);
    let rivals: Vec<Application> = all(rivals.map(|(id, _)| {
        records.require(&records.keys().application(name, &id), Access::Exclusive)
    }))?;
    if only_uncontested
        && rivals
            .iter()
            .any(|rival| rival.status != ApplicationStatus::Invalid)
    {
        return Err(Reason::Contested.into());
    }

    // The application's links become the domain's as they are.
    let (mut domain, mut launched) = (application.domain.clone(), application.launched.clone());
    let provenance = &mut domain.state.provenance;
    launched.application = Some((application.id.clone(), provenance.created));
    (provenance.created, provenance.updater, provenance.updated) = (now, None, None);
    (domain.expires, domain.launch) = (now.plus_years(application.years), Some(Box::new(launched)));
    let paid = Paid {
        by: application.sponsor().clone(),
        item: Item::Create,
        amount: application.price,
        until: None,
    };
    domain.charge(records, paid, application.years)?;
    create::bring_into_force(records, &mut domain)?;
    records.commit(&domain, Event::Create)?;

    let rivals = rivals
        .into_iter()
        .map(|rival| (rival, ApplicationStatus::Rejected));
    let decided = [(application, ApplicationStatus::Allocated)]
        .into_iter()
        .chain(rivals);
    all(decided.map(|(application, status)| move_to(records, application, status))).map(drop)
}

fn move_to(
    records: &mut Records,
    mut application: Application,
    status: ApplicationStatus,
) -> Result<(), Stop> {
    (application.status, application.note) = (status, records.origin().reason);
    let launch = application.launch_info(false);
    let notice = if status.is_final() {
        let domain = &mut application.domain;
        if status == ApplicationStatus::Rejected {
            links::drop_all(records, domain)?;
        }
        (
            domain.registrant,
            domain.contacts,
            domain.name_servers,
            domain.state.auth_info,
        ) = Default::default();
        Notice::Completion(Completion {
            object: domain.object_name(),
            action: ReviewedAction::Create,
            done: status == ApplicationStatus::Allocated,
            transaction: application.transaction.clone(),
            reason: application.note.clone(),
            launch: Some(launch),
        })
    } else {
        Notice::Application(application.describe(records)?, launch)
    };
    application.commit(records, application.event())?;
    poll::send(records, application.sponsor(), notice)
}
