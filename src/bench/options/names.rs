//! Domain names from serial numbers. Real names arrive in no order, so these do not either: a
//! store that only ever appended to its index would be flattered.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result};
use eppcluster_registry::types::id::Asked;
use eppcluster_registry::types::name::ZoneName;
use rand::distr::{Alphanumeric, SampleString};
use serde::Serialize;

/// Leaves room for a role and a number in a contact's id of 16 characters.
const MAX_LABEL: usize = 10;

/// What keeps one run's objects apart from another's.
#[derive(Clone, Debug, Serialize)]
pub struct Label(String);

impl Label {
    pub fn random() -> Self {
        let rest = Alphanumeric.sample_string(&mut rand::rng(), MAX_LABEL - 1);
        Self(format!("b{rest}").to_lowercase())
    }
}

impl FromStr for Label {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_good = (1..=MAX_LABEL).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_good
            .then(|| Self(text.to_ascii_lowercase()))
            .ok_or("expected 1 to 10 letters and digits")
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A name for every serial, each its own.
pub struct Names {
    suffix: String,
}

impl Names {
    pub fn new(label: &Label, zone: &ZoneName) -> Result<Self> {
        let names = Self {
            suffix: within(&format!("-{label}"), zone),
        };
        let first = names.of(0).parse::<Asked>();
        first.context("the zone's name is too long")?;
        Ok(names)
    }

    pub fn of(&self, serial: u64) -> String {
        format!("{:016x}{}", scatter(serial), self.suffix)
    }
}

pub fn within(label: &str, zone: &ZoneName) -> String {
    match zone.is_root() {
        true => label.to_owned(),
        false => format!("{label}.{}", zone.as_str()),
    }
}

/// SplitMix64's output function. Each step can be undone, so no two serials meet.
pub fn scatter(serial: u64) -> u64 {
    let mut bits = serial.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names() -> Names {
        Names::new(&"Big".parse().unwrap(), &"example".parse().unwrap()).unwrap()
    }

    /// A stock that an earlier version made is found by these names.
    #[test]
    fn a_label_and_a_serial_always_give_the_same_name() {
        assert_eq!(names().of(0), "e220a8397b1dcdaf-big.example");
    }

    #[test]
    fn a_name_is_as_likely_to_sort_before_the_last_as_after_it() {
        let names = names();
        let rises = (0..1000).filter(|serial| names.of(*serial) < names.of(serial + 1));
        assert!((450..550).contains(&rises.count()));
    }

    #[test]
    fn a_label_that_would_spoil_a_name_is_refused() {
        for text in ["", "a.b", "a-", "é", "<a>", "elevenchars"] {
            assert!(text.parse::<Label>().is_err(), "{text}");
        }
    }
}
