//! What domains, hosts and contacts have in common: a sponsor, dates, statuses, authInfo, and
//! whatever is pending.

use crate::types::time::Wait;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::attributes::auth_info::{AuthInfo, Credential};
use super::attributes::grace::Deletion;
use super::attributes::transfer::{Transfer, TransferStatus};
use super::command::Command;
use super::contact::ContactInfo;
use super::domain::DomainInfo;
use super::host::HostInfo;
use super::lock::LockedUse;
use crate::policy::review::ReviewedAction;
use crate::types::encoding::{Decodable, Encodable, format1};
use crate::types::id::{ObjectName, RegistrarId, Roid, Transaction};
use crate::types::refusal::{Reason, Refusal};
use crate::types::status::{Action, Status, Statuses};
use crate::types::time::Moment;

/// Whose an object is, and who made and last changed it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Provenance {
    #[n(0)]
    pub roid: Roid,
    #[n(1)]
    pub sponsor: RegistrarId,
    #[n(2)]
    pub creator: RegistrarId,
    #[n(3)]
    pub created: Moment,
    /// The last registrar to change it.
    #[n(4)]
    pub updater: Option<RegistrarId>,
    /// Its last change, by the registry too.
    #[n(5)]
    pub updated: Option<Moment>,
    #[n(6)]
    pub transferred: Option<Moment>,
}

/// How long an exemption waits to be used.
const EXEMPTION: Wait = Wait::seconds(3600);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct ObjectState {
    #[n(0)]
    pub provenance: Provenance,
    #[n(1)]
    pub statuses: Statuses,
    #[n(2)]
    pub auth_info: Option<AuthInfo>,
    /// The latest transfer, pending or not.
    #[n(3)]
    pub transfer: Option<Transfer>,
    #[n(4)]
    pub review: Option<Box<Review>>,
    /// Only a domain is deleted in stages.
    #[n(5)]
    pub deletion: Option<Deletion>,
    /// Until then, an operator lets one command on it pass every registry lock.
    #[n(6)]
    #[serde(with = "format1::lacking")]
    pub exempt_until: Option<Moment>,
}

impl ObjectState {
    pub fn new(roid: Roid, by: &RegistrarId, now: Moment, auth_info: Option<AuthInfo>) -> Self {
        Self {
            provenance: Provenance {
                roid,
                sponsor: by.clone(),
                creator: by.clone(),
                created: now,
                updater: None,
                updated: None,
                transferred: None,
            },
            statuses: Statuses::default(),
            auth_info,
            transfer: None,
            review: None,
            deletion: None,
            exempt_until: None,
        }
    }

    pub fn sponsor(&self) -> &RegistrarId {
        &self.provenance.sponsor
    }

    pub fn pending_transfer(&self) -> Option<&Transfer> {
        let pending = |transfer: &&Transfer| transfer.status == TransferStatus::Pending;
        self.transfer.as_ref().filter(pending)
    }

    /// There is at most one, as nothing begins while another is pending.
    pub fn pending_status(&self) -> Option<Status> {
        let transfer = self.pending_transfer().map(|_| Status::PendingTransfer);
        let review = self.review.as_ref().map(|review| review.action.status());
        transfer
            .or(review)
            .or(self.deletion.as_ref().map(|_| Status::PendingDelete))
    }

    /// Whether nothing may come to depend on it, because it may not be there for long.
    pub fn is_unsure(&self) -> bool {
        matches!(
            self.pending_status(),
            Some(Status::PendingCreate | Status::PendingDelete)
        )
    }

    /// RFC 9154 section 5.4: the authInfo goes, as the losing registrar knows it.
    pub fn hand_over(&mut self, to: &RegistrarId, now: Moment) {
        self.provenance.sponsor = to.clone();
        self.provenance.transferred = Some(now);
        self.auth_info = None;
        self.exempt_until = None;
    }

    pub fn require_sponsor(&self, by: &RegistrarId) -> Result<(), Refusal> {
        if self.sponsor() != by {
            return Err(Reason::NotSponsor.into());
        }
        Ok(())
    }

    pub fn require_nothing_pending(&self) -> Result<(), Refusal> {
        match self.pending_status() {
            Some(status) => Err(Reason::Prohibited.because(status.as_str())),
            None => Ok(()),
        }
    }

    /// The checks that come before every change by a sponsor.
    pub fn permit(&self, by: &RegistrarId, action: Action) -> Result<(), Refusal> {
        self.require_sponsor(by)?;
        self.require_nothing_pending()?;
        self.statuses.allow(action)
    }

    /// Whether an operator lets its next command pass every registry lock.
    pub fn is_exempt(&self, now: Moment) -> bool {
        self.exempt_until.is_some_and(|until| now < until)
    }

    /// Uses up the exemption. Whether there was one.
    pub fn take_exemption(&mut self, now: Moment) -> bool {
        let was_exempt = self.is_exempt(now);
        self.exempt_until = None;
        was_exempt
    }

    /// An exemption outlasts the pending transfer that it is for.
    pub fn exempt(&mut self, now: Moment) {
        let from = self
            .pending_transfer()
            .map_or(now, |it| it.action_date.max(now));
        self.exempt_until = Some(from.after(EXEMPTION));
    }

    /// Like [`Self::permit`], for an update. Returns whether it is exempt from registry locks.
    pub fn permit_update(
        &mut self,
        by: &RegistrarId,
        action: Action,
        now: Moment,
    ) -> Result<bool, Refusal> {
        self.require_sponsor(by)?;
        self.require_nothing_pending()?;
        let is_exempt = self.take_exemption(now);
        self.statuses
            .allow_despite(is_exempt.then_some(Status::ServerUpdateProhibited), action)?;
        Ok(is_exempt)
    }

    /// Whether `credential` is this object's own authInfo.
    pub fn accepts(&self, credential: &Credential) -> bool {
        let roid = credential.roid.as_ref();
        let stored = self.auth_info.as_ref();
        roid.is_none_or(|roid| *roid == self.provenance.roid)
            && stored.is_some_and(|stored| stored.matches(&credential.password))
    }

    /// The credential that has to be checked. Some clients send an empty `<pw/>` with every
    /// query; from the sponsor, who needs none, that offers nothing.
    pub fn offered<'a>(
        &self,
        by: &RegistrarId,
        credential: Option<&'a Credential>,
    ) -> Option<&'a Credential> {
        credential.filter(|credential| !credential.password.is_empty() || by != self.sponsor())
    }

    pub fn touch(&mut self, by: &RegistrarId, now: Moment) {
        (self.provenance.updater, self.provenance.updated) = (Some(by.clone()), Some(now));
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Review {
    #[n(0)]
    pub action: ReviewedAction,
    #[n(1)]
    pub requested: Moment,
    #[n(2)]
    pub transaction: Transaction,
    /// What approval runs, unless it is a create. Its authInfo is hashed.
    #[n(3)]
    pub command: Option<Command>,
}

pub trait Object: Encodable + Decodable {
    type Name;

    fn named(name: &Self::Name) -> ObjectName;
    fn name(&self) -> &Self::Name;
    fn state(&self) -> &ObjectState;
    fn state_mut(&mut self) -> &mut ObjectState;

    fn object_name(&self) -> ObjectName {
        Self::named(self.name())
    }

    /// Only a locked domain has any.
    fn locked_uses(&self) -> Vec<LockedUse> {
        Vec::new()
    }

    /// The next instant at which time alone changes its record.
    fn due(&self) -> Option<Moment> {
        self.state()
            .pending_transfer()
            .map(|transfer| transfer.action_date)
    }
}

/// The content of an `infData`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum ObjectInfo {
    #[n(0)]
    Domain(#[n(0)] Box<DomainInfo>),
    #[n(1)]
    Host(#[n(0)] Box<HostInfo>),
    #[n(2)]
    Contact(#[n(0)] Box<ContactInfo>),
}
