//! The ledger's invariants: every balance is its deposits less its charges plus its refunds,
//! history and ledger agree on every charge, and no allowances exceed the account.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, RandomState};

use eppcluster_registry::model::billing::{Funds, Movement, Posting, Subaccount};
use eppcluster_registry::model::history::Entry;
use eppcluster_registry::records::keys::Keys;
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_store::ShardId;

use super::{Fault, Report};

#[derive(Default)]
struct Account {
    funds: Option<Funds>,
    deposits: Amount,
    subaccounts: BTreeMap<ShardId, Subaccount>,
    spending: BTreeMap<ShardId, Amount>,
}

#[derive(Default)]
pub struct Books {
    accounts: BTreeMap<RegistrarId, Account>,
    hasher: RandomState,
    /// Of one shard, by a hash of svTRID and time: the charges in the ledger less those in history.
    unmatched: HashMap<u64, i64>,
}

impl Books {
    fn of(&mut self, registrar: &RegistrarId) -> &mut Account {
        self.accounts.entry(registrar.clone()).or_default()
    }

    fn tally(&mut self, key: impl std::hash::Hash, count: i64) {
        let hash = self.hasher.hash_one(key);
        let left = self.unmatched.remove(&hash).unwrap_or(0) + count;
        if left != 0 {
            self.unmatched.insert(hash, left);
        }
    }

    pub fn posting(&mut self, shard: ShardId, posting: &Posting) {
        let account = self.of(&posting.registrar);
        if let Movement::Deposit(_) = posting.movement {
            account.deposits = account.deposits + posting.amount;
            return;
        }
        let spent = account.spending.entry(shard).or_default();
        *spent = *spent - posting.amount;
        if let Movement::Charge(..) = posting.movement {
            self.tally((posting.transaction.server.as_str(), posting.at), 1);
        }
    }

    pub fn history(&mut self, entry: &Entry) {
        if entry.charges > 0 {
            self.tally(
                (entry.origin.transaction.server.as_str(), entry.at),
                -i64::from(entry.charges),
            );
        }
    }

    pub fn funds(&mut self, registrar: &RegistrarId, funds: Funds) {
        self.of(registrar).funds = Some(funds);
    }

    pub fn subaccount(&mut self, shard: ShardId, registrar: &RegistrarId, subaccount: Subaccount) {
        self.of(registrar).subaccounts.insert(shard, subaccount);
    }

    pub fn finish_shard(&mut self, shard: ShardId, report: &mut Report) {
        let count = std::mem::take(&mut self.unmatched).len();
        if count > 0 {
            report.flag(
                Fault::Money,
                shard,
                format!(
                    "{count} commands have more charges in the ledger than in history, or fewer"
                ),
            );
        }
    }

    pub fn finish(&self, keys: Keys, report: &mut Report) {
        for (registrar, account) in &self.accounts {
            let (home, funds) = (
                keys.registrar_shard(registrar),
                account
                    .funds
                    .clone()
                    .unwrap_or_else(|| Funds::first(keys.catalog)),
            );
            if funds.deposited != account.deposits {
                report.flag(
                    Fault::Money,
                    home,
                    format!(
                        "{registrar} is credited with {}, and deposited {}",
                        funds.deposited, account.deposits
                    ),
                );
            }
            let (mut left, mut allowed) = (
                funds.credit_limit.map(|limit| funds.deposited + limit),
                Some(Amount::ZERO),
            );
            for shard in keys.layout.shards() {
                let Subaccount { spent, ceiling } = account
                    .subaccounts
                    .get(&shard)
                    .cloned()
                    .unwrap_or_else(|| Subaccount::first(keys.catalog));
                let posted = account.spending.get(&shard).copied().unwrap_or_default();
                if spent != posted {
                    report.flag(
                        Fault::Money,
                        shard,
                        format!("{registrar} has spent {spent}, and the ledger has {posted}"),
                    );
                }
                left = left.map(|left| left - spent);
                allowed = allowed
                    .zip(ceiling)
                    .map(|(allowed, ceiling)| allowed + (ceiling - spent).max(Amount::ZERO));
            }
            if left
                .is_some_and(|left| allowed.is_none_or(|allowed| allowed > left.max(Amount::ZERO)))
            {
                report.flag(
                    Fault::Money,
                    home,
                    format!("the shards would let {registrar} spend more than it has"),
                );
            }
        }
    }
}
