//! Grace periods (RFC 3915 section 3.1), and what undoing one does to the expiry date.
//!
//! Their ends are fixed when they begin, so they need no timer and outlast a change of policy.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::policy::LifeCyclePolicy;
use crate::types::id::{RegistrarId, Transaction};
use crate::types::time::Moment;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
pub enum GraceStatus {
    #[n(0)]
    AddPeriod,
    #[n(1)]
    AutoRenewPeriod,
    #[n(2)]
    RenewPeriod,
    #[n(3)]
    TransferPeriod,
    #[n(4)]
    RedemptionPeriod,
    #[n(5)]
    PendingRestore,
    #[n(6)]
    PendingDelete,
}

impl GraceStatus {
    pub const ALL: [Self; 7] = [
        Self::AddPeriod,
        Self::AutoRenewPeriod,
        Self::RenewPeriod,
        Self::TransferPeriod,
        Self::RedemptionPeriod,
        Self::PendingRestore,
        Self::PendingDelete,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::AddPeriod => "addPeriod",
            Self::AutoRenewPeriod => "autoRenewPeriod",
            Self::RenewPeriod => "renewPeriod",
            Self::TransferPeriod => "transferPeriod",
            Self::RedemptionPeriod => "redemptionPeriod",
            Self::PendingRestore => "pendingRestore",
            Self::PendingDelete => "pendingDelete",
        }
    }
}

/// Years that were added to a registration, and until when they can be taken back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Grace {
    #[n(0)]
    pub status: GraceStatus,
    #[n(1)]
    pub ends: Moment,
    #[n(2)]
    pub years: u8,
    /// Kept, since 29 February cannot be got back by subtracting years.
    #[n(3)]
    pub expiry_before: Moment,
}

/// In order. One that has ended is kept while an earlier one has not, since taking the earlier
/// back must leave the later's years.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct Graces(#[n(0)] Vec<Grace>);

impl Graces {
    pub fn begin(&mut self, now: Moment, grace: Grace) {
        self.0.push(grace);
        self.0
            .drain(..self.0.iter().take_while(|grace| grace.ends <= now).count());
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn has(&self, status: GraceStatus, now: Moment) -> bool {
        self.0
            .iter()
            .any(|grace| grace.status == status && now < grace.ends)
    }

    /// Each once, the latest first: some clients read only one.
    pub fn statuses(&self, now: Moment) -> Vec<GraceStatus> {
        let mut statuses = Vec::new();
        for grace in self.0.iter().rev().filter(|grace| now < grace.ends) {
            if !statuses.contains(&grace.status) {
                statuses.push(grace.status);
            }
        }
        statuses
    }

    /// What `expires` would be without the years of the running periods that `undo` picks.
    pub fn expiry_without(
        &self,
        expires: Moment,
        now: Moment,
        undo: impl Fn(GraceStatus) -> bool,
    ) -> Moment {
        let is_undone = |grace: &&Grace| now < grace.ends && undo(grace.status);
        let mut from_first = self.0.iter().skip_while(|grace| !is_undone(grace));
        let Some(first) = from_first.next() else {
            return expires;
        };
        let kept = from_first.filter(|grace| !is_undone(grace));
        kept.fold(first.expiry_before, |expiry, grace| {
            expiry.plus_years(grace.years)
        })
    }
}

/// The dates of a deleted domain. Only the last needs a timer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Deletion {
    /// It is `pendingRestore` until then, and in redemption from then on.
    #[n(0)]
    pub redemption_begins: Moment,
    #[n(1)]
    pub redemption_ends: Moment,
    #[n(2)]
    pub purge: Moment,
    /// The command that was answered 1001, and who sent it, unless a review has answered it.
    #[n(3)]
    pub unanswered: Option<(RegistrarId, Transaction)>,
}

impl Deletion {
    pub fn new(
        policy: &LifeCyclePolicy,
        redemption_begins: Moment,
        unanswered: Option<(RegistrarId, Transaction)>,
    ) -> Self {
        let redemption_ends = redemption_begins.after(policy.redemption);
        Self {
            redemption_begins,
            redemption_ends,
            purge: redemption_ends.after(policy.pending_delete),
            unanswered,
        }
    }

    pub fn status(&self, now: Moment) -> GraceStatus {
        match now {
            now if now < self.redemption_begins => GraceStatus::PendingRestore,
            now if now < self.redemption_ends => GraceStatus::RedemptionPeriod,
            _ => GraceStatus::PendingDelete,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::GraceStatus::*;
    use super::*;
    use crate::types::time::Wait;

    #[test]
    fn undoing_an_auto_renewal_keeps_a_later_renewal_whose_grace_is_over() {
        let expired: Moment = "2032-02-29T10:00:00Z".parse().unwrap();
        let day = |days| expired.after(Wait::days(days));
        let (renewed, expires) = (expired.plus_years(1), expired.plus_years(1).plus_years(4));
        let mut graces = Graces::default();
        graces.begin(
            day(0),
            Grace {
                status: AutoRenewPeriod,
                ends: day(45),
                years: 1,
                expiry_before: expired,
            },
        );
        graces.begin(
            day(1),
            Grace {
                status: RenewPeriod,
                ends: day(6),
                years: 4,
                expiry_before: renewed,
            },
        );

        let deleted_on = |days| {
            graces
                .expiry_without(expires, day(days), |_| true)
                .to_string()
        };
        assert_eq!(graces.statuses(day(5)), [RenewPeriod, AutoRenewPeriod]);
        assert_eq!(deleted_on(5), "2032-02-29T10:00:00.000Z");
        assert_eq!(deleted_on(6), "2036-02-29T10:00:00.000Z");
        assert_eq!(deleted_on(45), "2037-02-28T10:00:00.000Z");
    }
}
