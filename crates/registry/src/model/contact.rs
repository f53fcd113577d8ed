//! Contacts (RFC 5733), and the commands on them.

use std::collections::BTreeMap;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::attributes::auth_info::{Credential, NewAuthInfo, Secret, Shown};
use super::attributes::details::{Address, Details, Disclose, Email, Form, Phone};
use super::attributes::transfer::TransferOp;
use super::object::{Object, ObjectState, Provenance};
use crate::types::edit::Edit;
use crate::types::encoding::nullable;
use crate::types::id::{ContactId, ObjectName};
use crate::types::status::{Status, StatusEntry};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Contact {
    #[n(0)]
    pub id: ContactId,
    #[n(1)]
    pub state: ObjectState,
    #[n(2)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Command {
    #[n(0)]
    pub id: ContactId,
    #[n(1)]
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Op {
    #[n(0)]
    Info {
        #[n(0)]
        credential: Option<Credential>,
    },
    #[n(1)]
    Create {
        #[n(0)]
        details: Box<Details>,
        /// Empty for none.
        #[n(1)]
        auth_info: Secret,
    },
    #[n(2)]
    Update(#[n(0)] Box<Update>),
    #[n(3)]
    Delete,
    #[n(4)]
    Transfer {
        #[n(0)]
        op: TransferOp,
        #[n(1)]
        credential: Option<Credential>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct ContactInfo {
    #[n(0)]
    pub id: ContactId,
    #[n(1)]
    pub provenance: Provenance,
    #[n(2)]
    pub statuses: Vec<StatusEntry>,
    #[n(3)]
    pub details: Details,
    #[n(4)]
    pub auth_info: Shown,
}

/// What is `None` stays as it is, and what is `Some(None)` is removed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Update {
    #[n(0)]
    pub statuses: Edit<StatusEntry>,
    #[n(1)]
    pub postal: BTreeMap<Form, PostalChange>,
    #[cbor(n(2), with = "nullable")]
    pub voice: Option<Option<Phone>>,
    #[cbor(n(3), with = "nullable")]
    pub fax: Option<Option<Phone>>,
    #[n(4)]
    pub email: Option<Email>,
    #[n(5)]
    pub auth_info: Option<NewAuthInfo>,
    #[cbor(n(6), with = "nullable")]
    pub disclose: Option<Option<Disclose>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct PostalChange {
    #[n(0)]
    pub name: Option<String>,
    #[cbor(n(1), with = "nullable")]
    pub org: Option<Option<String>>,
    /// Replaces the whole address.
    #[n(2)]
    pub address: Option<Address>,
}
