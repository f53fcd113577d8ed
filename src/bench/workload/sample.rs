//! A uniform sample of a stream of unknown length, in bounded memory.

use std::cell::{Cell, RefCell};

const SIZE: usize = 100;

pub struct Sample<T> {
    kept: RefCell<Vec<T>>,
    offered: Cell<usize>,
}

impl<T> Sample<T> {
    pub fn new() -> Self {
        Self {
            kept: RefCell::default(),
            offered: Cell::new(0),
        }
    }

    pub fn offer(&self, item: T) {
        self.offered.set(self.offered.get() + 1);
        let mut kept = self.kept.borrow_mut();
        if kept.len() < SIZE {
            kept.push(item);
        } else if let Some(place) = kept.get_mut(rand::random_range(0..self.offered.get())) {
            *place = item;
        }
    }

    pub fn take(&self) -> Vec<T> {
        self.kept.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stream_leaves_some_from_each_half() {
        let sample = Sample::new();
        (0..10_000).for_each(|item| sample.offer(item));
        let (early, late): (Vec<_>, Vec<_>) = sample.take().into_iter().partition(|n| *n < 5000);
        assert_eq!(early.len() + late.len(), SIZE);
        assert!(early.len() > 10 && late.len() > 10);
    }
}
