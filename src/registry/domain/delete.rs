//! `<domain:delete>` (RFC 5731 section 3.2.2).

use super::{Domain, links};
use crate::registry::id::RegistrarId;
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::Reason;
use crate::registry::reply::Reply;
use crate::registry::status::Action;

pub fn run(records: &mut Records, by: &RegistrarId, domain: Domain) -> Result<Reply, Stop> {
    domain.standing.permit(by, Action::Delete)?;
    if let Some(host) = domain.subordinates.first() {
        return Err(Reason::HasSubordinates.because(host).into());
    }

    links::hand_over(records, &domain, by, None)?;
    records.erase::<Domain>(&domain.name)?;
    Ok(Reply::Done)
}
