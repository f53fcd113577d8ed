//! Contacts (RFC 5733).

pub mod update;

use eppcluster_keyspace::Access;

use crate::model::attributes::auth_info::{AuthInfo, Credential, Secret, Shown};
use crate::model::attributes::details::Details;
use crate::model::attributes::transfer::{Transfer, TransferOp};
use crate::model::contact::{Command, Contact, ContactInfo, Op};
use crate::model::history::Event;
use crate::model::object::{Object, ObjectInfo, ObjectState};
use crate::model::reply::Reply;
use crate::object::link::{self, KnownLinks, Target};
use crate::object::transfer::{self, Conditions, Transferable};
use crate::object::{auth_info, lock};
use crate::policy::AuthInfoPolicy;
use crate::records::{Records, Stop};
use crate::types::id::{ContactId, Kind, RegistrarId};
use crate::types::refusal::Reason;
use crate::types::status::Action;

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
        (Op::Info { credential }, Some(contact)) => info(
            records,
            by,
            contact,
            credential.as_ref(),
            &KnownLinks::new(records.context.layout),
        ),
        (Op::Update(change), Some(contact)) => update::run(records, by, contact, change),
        (Op::Delete, Some(contact)) => delete(records, by, &contact),
        (Op::Transfer { op, credential }, Some(contact)) => {
            transfer(records, by, contact, *op, credential.as_ref())
        }
    }
}

pub fn transfer(
    records: &mut Records,
    by: &RegistrarId,
    mut contact: Contact,
    op: TransferOp,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let wait = records.catalog.policy().contacts.approve_transfer_after;
    let conditions = Conditions {
        deadline: records.now.after(wait),
        years: 0,
        expires: None,
    };
    transfer::run(records, &mut contact, by, op, credential, |_, _| {
        Ok(conditions)
    })
}

pub fn create(
    records: &mut Records,
    by: &RegistrarId,
    id: &ContactId,
    details: &Details,
    password: &Secret,
) -> Result<Reply, Stop> {
    let auth_info = AuthInfo::set(records, Kind::Contact, password, auth_info_policy(records))?;
    let contact = Contact {
        id: id.clone(),
        state: ObjectState::new(records.new_roid(Kind::Contact), by, records.now, auth_info),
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

pub fn info(
    records: &mut Records,
    by: &RegistrarId,
    contact: Contact,
    credential: Option<&Credential>,
    links: &KnownLinks,
) -> Result<Reply, Stop> {
    let state = &contact.state;
    let is_sponsor = state.sponsor() == by;
    match state.offered(by, credential) {
        Some(credential) => contact.verify(records, credential)?,
        None if is_sponsor => {}
        None => return Err(Reason::AuthInfoNeeded.into()),
    }
    let auth_info = state.shown_auth_info(records, by);
    let mut info = describe(records, contact, links)?;
    info.auth_info = auth_info;
    Ok(Reply::Info(ObjectInfo::Contact(info)))
}

pub fn describe(
    records: &mut Records,
    contact: Contact,
    links: &KnownLinks,
) -> Result<Box<ContactInfo>, Stop> {
    let is_linked = links.is_linked(records, &contact.object_name())?;
    Ok(Box::new(ContactInfo {
        statuses: contact.statuses(is_linked),
        id: contact.id,
        provenance: contact.state.provenance,
        details: contact.details,
        auth_info: Shown::Nothing,
    }))
}

pub fn delete(records: &mut Records, by: &RegistrarId, contact: &Contact) -> Result<Reply, Stop> {
    contact.state.permit(by, Action::Delete)?;
    link::require_unlinked(records, &contact.object_name())?;
    records.erase(contact, Event::Purge)?;
    Ok(Reply::Done)
}

impl Transferable for Contact {
    fn guard(&self, records: &mut Records) -> Result<(), Stop> {
        lock::guard_contact(records, self)
    }

    fn verify(&self, _: &mut Records, credential: &Credential) -> Result<(), Stop> {
        if !self.state.accepts(credential) {
            return Err(auth_info::mismatch(Kind::Contact).into());
        }
        Ok(())
    }

    fn follow(&mut self, records: &mut Records, _: &mut Transfer) -> Result<(), Stop> {
        link::refresh(records, &self.object_name(), &Target::from(&*self))
    }
}
