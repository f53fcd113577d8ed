//! `<contact:update>` (RFC 5733 section 3.2.5).

use super::auth_info_policy;
use crate::model::attributes::auth_info::NewAuthInfo;
use crate::model::attributes::details::PostalInfo;
use crate::model::contact::{Contact, PostalChange, Update};
use crate::model::history::Event;
use crate::model::reply::Reply;
use crate::object::lock;
use crate::records::{Records, Stop};
use crate::types::id::{Kind, RegistrarId};
use crate::types::refusal::{Culprit, Reason};

impl Update {
    /// Makes it fit to be stored until it is reviewed.
    pub fn keep(&mut self, records: &mut Records) -> Result<(), Stop> {
        if let Some(new) = &mut self.auth_info {
            *new =
                NewAuthInfo::Kept(new.stored(records, Kind::Contact, auth_info_policy(records))?);
        }
        Ok(())
    }
}

impl PostalChange {
    fn applied_to(&self, old: Option<&PostalInfo>) -> Option<PostalInfo> {
        Some(PostalInfo {
            name: self.name.as_ref().or(old.map(|old| &old.name))?.clone(),
            org: self
                .org
                .as_ref()
                .or(old.map(|old| &old.org))
                .cloned()
                .flatten(),
            address: self
                .address
                .as_ref()
                .or(old.map(|old| &old.address))?
                .clone(),
        })
    }
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut contact: Contact,
    update: &Update,
) -> Result<Reply, Stop> {
    let before = contact.details.clone();
    let Contact { state, details, .. } = &mut contact;
    let is_exempt = state.permit_update(by, update.statuses.action(), records.now)?;
    if *update == Update::default() {
        return Err(Reason::NothingToUpdate.into());
    }

    state.statuses.edit(Kind::Contact, &update.statuses)?;
    if let Some(new) = &update.auth_info {
        state.auth_info = new.stored(records, Kind::Contact, auth_info_policy(records))?;
    }
    for (form, change) in &update.postal {
        let postal = change.applied_to(details.postal.get(form)).ok_or_else(|| {
            let element = Culprit::of(Kind::Contact, "postalInfo", "").with("type", form.as_str());
            Reason::PostalFormIncomplete.at(element)
        })?;
        details.postal.insert(*form, postal);
    }
    replace(&mut details.voice, &update.voice);
    replace(&mut details.fax, &update.fax);
    replace(&mut details.email, &update.email);
    replace(&mut details.disclose, &update.disclose);
    state.touch(by, records.now);
    if !is_exempt && contact.details != before {
        lock::guard_contact(records, &contact)?;
    }
    records.commit(&contact, Event::Update)?;
    Ok(Reply::Done)
}

fn replace<T: Clone>(field: &mut T, change: &Option<T>) {
    if let Some(value) = change {
        field.clone_from(value);
    }
}
