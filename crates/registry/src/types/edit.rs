//! The `<add>` and `<rem>` of an update, applied to a list.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::refusal::{Culprit, Reason, Refusal};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Edit<T> {
    #[n(0)]
    pub add: Vec<T>,
    #[n(1)]
    pub remove: Vec<T>,
}

impl<T> Default for Edit<T> {
    fn default() -> Self {
        Self::adding(Vec::new())
    }
}

impl<T> Edit<T> {
    pub fn adding(add: Vec<T>) -> Self {
        Self {
            add,
            remove: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.add.is_empty() && self.remove.is_empty()
    }

    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.remove.iter().chain(&self.add)
    }

    /// Removes, then adds, so one update can replace an item with its like.
    pub fn apply(
        &self,
        list: &mut Vec<T>,
        same: impl Fn(&T, &T) -> bool,
        culprit: impl Fn(&T) -> Culprit,
    ) -> Result<(), Refusal>
    where
        T: Clone,
    {
        for item in &self.remove {
            let at = list.iter().position(|present| same(present, item));
            list.remove(at.ok_or_else(|| Reason::NotPresent.at(culprit(item)))?);
        }
        for item in &self.add {
            if list.iter().any(|present| same(present, item)) {
                return Err(Reason::AlreadyPresent.at(culprit(item)));
            }
            list.push(item.clone());
        }
        Ok(())
    }
}

/// Refuses a list that grew past `limit`. One that policy has since outgrown may still shrink.
pub fn at_most(
    limit: usize,
    before: usize,
    after: usize,
    culprit: impl FnOnce() -> Culprit,
) -> Result<(), Refusal> {
    if after > limit.max(before) {
        return Err(Reason::TooMany
            .at(culprit())
            .because(format!("at most {limit}")));
    }
    Ok(())
}
