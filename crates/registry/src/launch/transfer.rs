//! The registry gives an application to another registrar, with the rest of a portfolio.

use eppcluster_keyspace::Access;

use crate::domain::links;
use crate::model::history::Event;
use crate::model::launch::Application;
use crate::model::poll::Notice;
use crate::object::link::Use;
use crate::object::poll;
use crate::records::{Records, Stop};
use crate::types::id::{ApplicationId, RegistrarId};
use crate::types::name::DomainName;

/// It keeps its place among its rivals, and its price. One that is not `from`'s is passed over.
pub fn run(
    records: &mut Records,
    name: &DomainName,
    id: &ApplicationId,
    from: &RegistrarId,
    to: &RegistrarId,
) -> Result<(), Stop> {
    records.catalog.registrar(to)?;
    let found = Application::find(records, name, id, Access::Exclusive)?;
    let Some(mut application) = found.filter(|own| own.sponsor() == from) else {
        return Ok(());
    };
    let before = Use::of(&application.domain);
    application.domain.state.hand_over(to, records.now);
    links::recount(records, &application.domain, &before)?;
    application.commit(records, Event::ApplicationTransfer(id.clone()))?;
    if application.status.is_final() {
        return Ok(());
    }

    // The new sponsor has no other way to learn its id.
    let mut launch = application.launch_info(false);
    launch.note = Some(format!("transferred by the registry from {from} to {to}"));
    let notice = Notice::Application(application.describe(records)?, launch);
    poll::send(records, from, notice.clone())?;
    poll::send(records, to, notice)
}
