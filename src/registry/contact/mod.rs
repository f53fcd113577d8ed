//! Contacts (RFC 5733).

pub mod details;
mod update;

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

pub use update::{PostalChange, Update};

use self::details::Details;
use super::auth_info::{self, AuthInfo, Credential, Secret};
use super::id::{ContactId, Kind, ObjectName, RegistrarId};
use super::link::{self, Target};
use super::records::{Object, Records, Stop};
use super::refusal::Reason;
use super::reply::Reply;
use super::standing::{Provenance, Standing};
use super::status::{Action, Status, StatusEntry};
use super::time::Moment;
use super::transfer::{self, Terms, Transfer, TransferOp, Transferable};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub id: ContactId,
    pub standing: Standing,
    pub details: Details,
}

impl Object for Contact {
    type Name = ContactId;

    fn named(id: &ContactId) -> ObjectName {
        ObjectName::Contact(id.clone())
    }

    fn name(&self) -> &ContactId {
        &self.id
    }

    fn due(&self) -> Option<Moment> {
        self.standing
            .pending_transfer()
            .map(|transfer| transfer.action_date)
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
    /// Shown as an empty `<pw/>`, and only to the sponsor (RFC 9154 section 5.3).
    pub has_auth_info: bool,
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
            let terms = Terms {
                deadline: records
                    .now
                    .after(records.catalog.policy().contacts.approve_transfer_after),
                expires: None,
            };
            transfer::run(records, &mut contact, by, *op, credential.as_ref(), |_| {
                Ok(terms)
            })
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
    let auth_info = new_auth_info(records, password)?;
    let contact = Contact {
        id: id.clone(),
        standing: Standing::new(records.new_roid(Kind::Contact), by, records.now, auth_info),
        details: details.clone(),
    };
    records.save(&contact)?;
    Ok(Reply::Created {
        object: Contact::named(id),
        created: records.now,
        expires: None,
    })
}

fn new_auth_info(records: &Records, password: &Secret) -> Result<Option<AuthInfo>, Stop> {
    let policy = &records.catalog.policy().contacts.auth_info;
    Ok(AuthInfo::set(
        Kind::Contact,
        password,
        policy,
        records.salt,
    )?)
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
    let linked = link::is_linked(records, &contact.object_name())?.then_some(Status::Linked);
    Ok(Reply::Contact(Box::new(ContactInfo {
        statuses: standing
            .statuses
            .with(linked.into_iter().chain(standing.pending_status())),
        has_auth_info: is_sponsor && standing.auth_info.is_some(),
        id: contact.id,
        provenance: contact.standing.provenance,
        details: contact.details,
    })))
}

fn delete(records: &mut Records, by: &RegistrarId, contact: &Contact) -> Result<Reply, Stop> {
    contact.standing.permit(by, Action::Delete)?;
    link::require_unlinked(records, &contact.object_name())?;
    records.erase::<Contact>(&contact.id)?;
    Ok(Reply::Done)
}

impl Transferable for Contact {
    fn object_name(&self) -> ObjectName {
        Self::named(&self.id)
    }

    fn standing(&self) -> &Standing {
        &self.standing
    }

    fn standing_mut(&mut self) -> &mut Standing {
        &mut self.standing
    }

    fn verify(&self, _: &mut Records, credential: &Credential) -> Result<(), Stop> {
        if !self.standing.accepts(credential) {
            return Err(auth_info::mismatch(Kind::Contact).into());
        }
        Ok(())
    }

    fn store_step(&mut self, records: &mut Records, _: &Transfer) -> Result<(), Stop> {
        link::refresh(records, &self.object_name(), &Target::from(&*self))?;
        records.save(self)
    }
}
