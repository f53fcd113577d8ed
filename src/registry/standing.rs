//! What every object has: a sponsor, a history of dates, statuses, authInfo and a transfer.

use serde::{Deserialize, Serialize};

use super::auth_info::{AuthInfo, Credential, Shown};
use super::domain::Deletion;
use super::id::{RegistrarId, Roid};
use super::records::Records;
use super::refusal::{Reason, Refusal};
use super::review::Review;
use super::status::{Action, Status, Statuses};
use super::time::Moment;
use super::transfer::{Transfer, TransferStatus};

/// Whose an object is, and who made and last changed it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Provenance {
    pub roid: Roid,
    pub sponsor: RegistrarId,
    pub creator: RegistrarId,
    pub created: Moment,
    /// The last registrar to change it.
    pub updater: Option<RegistrarId>,
    /// Its last change, by the registry too.
    pub updated: Option<Moment>,
    pub transferred: Option<Moment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    pub provenance: Provenance,
    pub statuses: Statuses,
    pub auth_info: Option<AuthInfo>,
    /// The latest transfer, pending or not.
    pub transfer: Option<Transfer>,
    pub review: Option<Box<Review>>,
    /// Only a domain is deleted in stages.
    pub deletion: Option<Deletion>,
}

impl Standing {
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

    pub fn shown_auth_info(&self, records: &Records, to: &RegistrarId) -> Shown {
        let own = self.auth_info.as_ref().filter(|_| self.sponsor() == to);
        own.map(|auth_info| auth_info.show(records))
            .unwrap_or_default()
    }

    /// RFC 9154 section 5.4: the authInfo goes, as the losing registrar knows it.
    pub fn hand_over(&mut self, to: &RegistrarId, now: Moment) {
        self.provenance.sponsor = to.clone();
        self.provenance.transferred = Some(now);
        self.auth_info = None;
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
