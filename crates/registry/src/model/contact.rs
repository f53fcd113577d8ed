//! Contacts (RFC 5733), and the commands on them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::attributes::auth_info::{Credential, NewAuthInfo, Secret, Shown};
use super::attributes::details::{Address, Details, Disclose, Email, Form, Phone};
use super::attributes::transfer::TransferOp;
use super::object::{Object, ObjectState, Provenance};
use crate::types::edit::Edit;
use crate::types::id::{ContactId, ObjectName};
use crate::types::status::{Status, StatusEntry};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub id: ContactId,
    pub state: ObjectState,
    pub details: Details,
}

impl Contact {
    /// All that it shows.
    pub fn statuses(&self, is_linked: bool) -> Vec<StatusEntry> {
        let derived = [
            is_linked.then_some(Status::Linked),
            self.state.pending_status(),
        ];
        self.state.statuses.with(derived.into_iter().flatten())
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

    fn state(&self) -> &ObjectState {
        &self.state
    }

    fn state_mut(&mut self) -> &mut ObjectState {
        &mut self.state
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
