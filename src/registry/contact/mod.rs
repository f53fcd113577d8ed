//! Contacts (RFC 5733).

pub mod details;
mod update;

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

pub use update::{PostalChange, Update};

use self::details::Details;
use super::auth_info::{self, AuthInfo, Credential, Secret, Shown};
use super::history::Event;
use super::id::{ContactId, Kind, ObjectName, RegistrarId};
use super::link::{self, Target};
use super::object::{Object, ObjectInfo};
use super::policy::AuthInfoPolicy;
use super::records::{Records, Stop};
use super::refusal::Reason;
use super::reply::Reply;
use super::standing::{Provenance, Standing};
use super::status::{Action, Status, StatusEntry};

use super::transfer::{self, Conditions, Transfer, TransferOp, Transferable};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub id: ContactId,
    pub standing: Standing,
    pub details: Details,
}

impl Contact {
    /// All that it shows.
    pub fn statuses(&self, is_linked: bool) -> Vec<StatusEntry> {
        let derived = [
            is_linked.then_some(Status::Linked),
            self.standing.pending_status(),
        ];
        self.standing.statuses.with(derived.into_iter().flatten())
    }
}

impl Object for Contact {
    type Name = ContactId;

    fn named(id: &ContactId) -> ObjectName {
        ObjectName::Contact(id.clone())
    }

    fn name(&self) -> &ContactId {
        &self.id
    }

    fn standing(&self) -> &Standing {
        &self.standing
    }

    fn standing_mut(&mut self) -> &mut Standing {
        &mut self.standing
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Command {
    pub id: ContactId,
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info {
        credential: Option<Credential>,
    },
    Create {
        details: Box<Details>,
        /// Empty for none.
        auth_info: Secret,
    },
    Update(Box<Update>),
    Delete,
    Transfer {
        op: TransferOp,
        credential: Option<Credential>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContactInfo {
    pub id: ContactId,
    pub provenance: Provenance,
    pub statuses: Vec<StatusEntry>,
    pub details: Details,
    pub auth_info: Shown,
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    Command { id, op }: &Command,
    access: Access,
) -> Result<Reply, Stop> {
    let contact: Option<Contact> = records.find(id, access)?;
    match (op, contact) {
        (Op::Create { details, auth_info }, None) => create(records, by, id, details, auth_info),
        (Op::Create { .. }, Some(_)) => Err(Reason::Exists.into()),
        (_, None) => Err(Reason::NotFound.into()),
        (Op::Info { credential }, Some(contact)) => info(records, by, contact, credential.as_ref()),
        (Op::Update(change), Some(contact)) => update::run(records, by, contact, change),
        (Op::Delete, Some(contact)) => delete(records, by, &contact),
        (Op::Transfer { op, credential }, Some(mut contact)) => {
            let conditions = Conditions {
                deadline: records
                    .now
                    .after(records.catalog.policy().contacts.approve_transfer_after),
                years: 0,
                expires: None,
            };
            transfer::run(
                records,
                &mut contact,
                by,
                *op,
                credential.as_ref(),
                |_, _| Ok(conditions),
            )
        }
    }
}

fn create(
    records: &mut Records,
    by: &RegistrarId,
    id: &ContactId,
    details: &Details,
    password: &Secret,
) -> Result<Reply, Stop> {
    let auth_info = AuthInfo::set(records, Kind::Contact, password, auth_info_policy(records))?;
    let contact = Contact {
        id: id.clone(),
        standing: Standing::new(records.new_roid(Kind::Contact), by, records.now, auth_info),
        details: details.clone(),
    };
    records.commit(&contact, Event::Create)?;
    Ok(Reply::Created {
        object: Contact::named(id),
        created: records.now,
        expires: None,
    })
}

fn auth_info_policy<'a>(records: &Records<'a>) -> &'a AuthInfoPolicy {
    &records.catalog.policy().contacts.auth_info
}

fn info(
    records: &mut Records,
    by: &RegistrarId,
    contact: Contact,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let standing = &contact.standing;
    let is_sponsor = standing.sponsor() == by;
    match standing.offered(by, credential) {
        Some(credential) => contact.verify(records, credential)?,
        None if is_sponsor => {}
        None => return Err(Reason::AuthInfoNeeded.into()),
    }
    let auth_info = standing.shown_auth_info(records, by);
    let mut info = describe(records, contact)?;
    info.auth_info = auth_info;
    Ok(Reply::Info(ObjectInfo::Contact(info)))
}

pub fn describe(records: &mut Records, contact: Contact) -> Result<Box<ContactInfo>, Stop> {
    let is_linked = link::is_linked(records, &contact.object_name(), Access::Peek)?;
    Ok(Box::new(ContactInfo {
        statuses: contact.statuses(is_linked),
        id: contact.id,
        provenance: contact.standing.provenance,
        details: contact.details,
        auth_info: Shown::Nothing,
    }))
}

fn delete(records: &mut Records, by: &RegistrarId, contact: &Contact) -> Result<Reply, Stop> {
    contact.standing.permit(by, Action::Delete)?;
    link::require_unlinked(records, &contact.object_name())?;
    records.erase(contact, Event::Purge)?;
    Ok(Reply::Done)
}

impl Transferable for Contact {
    fn verify(&self, _: &mut Records, credential: &Credential) -> Result<(), Stop> {
        if !self.standing.accepts(credential) {
            return Err(auth_info::mismatch(Kind::Contact).into());
        }
        Ok(())
    }

    fn follow(&mut self, records: &mut Records, _: &mut Transfer) -> Result<(), Stop> {
        link::refresh(records, &self.object_name(), &Target::from(&*self))
    }
}
