//! Picks one page out of items that come in any order, and never holds more than that page.

use std::collections::BTreeMap;

use crate::backend::error::ApiError;
use crate::operator::api::lists::{Listing, Paging};

pub struct Pager<T> {
    paging: Paging,
    kept: BTreeMap<String, T>,
    total: usize,
    has_more: bool,
}

impl<T> Pager<T> {
    pub fn new(paging: Paging) -> Result<Self, ApiError> {
        if !(1..=Paging::MAX_LIMIT).contains(&paging.limit) {
            let most = Paging::MAX_LIMIT;
            return Err(ApiError::bad(format!("limit: must be from 1 to {most}")));
        }
        Ok(Self {
            paging,
            kept: BTreeMap::new(),
            total: 0,
            has_more: false,
        })
    }

    /// `place` orders the items, and no two share one.
    pub fn offer(&mut self, place: String, item: T) {
        self.total += 1;
        if Some(&place) <= self.paging.after.as_ref() {
            return;
        }
        self.kept.insert(place, item);
        if self.kept.len() > self.paging.limit {
            self.kept.pop_last();
            self.has_more = true;
        }
    }

    pub fn finish(self) -> Listing<T> {
        let last = self.kept.keys().next_back();
        Listing {
            next: last.filter(|_| self.has_more).cloned(),
            total: self.total,
            items: self.kept.into_values().collect(),
        }
    }
}
