//! `<contact:update>` (RFC 5733 section 3.2.5).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::details::{Address, Disclose, Email, Form, Phone, PostalInfo};
use super::{Contact, auth_info_policy};
use crate::registry::auth_info::NewAuthInfo;
use crate::registry::edit::Edit;
use crate::registry::history::Event;
use crate::registry::id::{Kind, RegistrarId};
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::{Culprit, Reason};
use crate::registry::reply::Reply;
use crate::registry::status::StatusEntry;

/// What is `None` stays as it is, and what is `Some(None)` is removed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Update {
    pub statuses: Edit<StatusEntry>,
    pub postal: BTreeMap<Form, PostalChange>,
    pub voice: Option<Option<Phone>>,
    pub fax: Option<Option<Phone>>,
    pub email: Option<Email>,
    pub auth_info: Option<NewAuthInfo>,
    pub disclose: Option<Option<Disclose>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PostalChange {
    pub name: Option<String>,
    pub org: Option<Option<String>>,
    /// Replaces the whole address.
    pub address: Option<Address>,
}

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
    let Contact {
        standing, details, ..
    } = &mut contact;
    standing.permit(by, update.statuses.action())?;
    if *update == Update::default() {
        return Err(Reason::NothingToUpdate.into());
    }

    standing.statuses.edit(Kind::Contact, &update.statuses)?;
    if let Some(new) = &update.auth_info {
        standing.auth_info = new.stored(records, Kind::Contact, auth_info_policy(records))?;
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
    standing.touch(by, records.now);
    records.commit(&contact, Event::Update)?;
    Ok(Reply::Done)
}

fn replace<T: Clone>(field: &mut T, change: &Option<T>) {
    if let Some(value) = change {
        field.clone_from(value);
    }
}
