//! Instants, registration periods and the lengths of policy's waits. All dates are UTC.

use std::fmt;
use std::str::FromStr;

use jiff::tz::Offset;
use jiff::{Span, Timestamp, civil};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::encoding::as_json;

/// An instant on the registry's clock, in milliseconds since 1970.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct Moment(#[n(0)] pub i64);

impl Moment {
    /// The year 3000.
    pub const LATEST_CLOCK: Self = Self(32_503_680_000_000);

    fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.0).unwrap_or(Timestamp::MAX)
    }

    pub fn after(self, wait: Wait) -> Self {
        Self(self.0.saturating_add(wait.0))
    }

    /// The same day and time, `years` later. 29 February becomes the 28th in a common year.
    pub fn plus_years(self, years: u8) -> Self {
        self.shifted(years.into())
    }

    pub fn year_before(self) -> Self {
        self.shifted(-1)
    }

    fn shifted(self, years: i16) -> Self {
        let later = Offset::UTC
            .to_datetime(self.timestamp())
            .saturating_add(Span::new().years(years));
        let later = Offset::UTC.to_timestamp(later).unwrap_or(Timestamp::MAX);
        Self(later.as_millisecond())
    }

    pub fn falls_on(self, day: Day) -> bool {
        Offset::from_seconds(day.offset_seconds)
            .is_ok_and(|offset| offset.to_datetime(self.timestamp()).date() == day.date)
    }
}

/// XML Schema's `dateTime`, such as `2031-04-03T22:00:00.000Z`.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}", self.timestamp())
    }
}

impl FromStr for Moment {
    type Err = String;

    /// Takes an instant with its offset. A date or a time without one is UTC.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        text.parse::<Timestamp>()
            .or_else(|_| Offset::UTC.to_timestamp(text.parse()?))
            .map(|instant| Self(instant.as_millisecond()))
            .map_err(|_| "expected a time such as 2031-04-03T22:00:00Z".to_owned())
    }
}

/// For an instant in a policy file: a string, or one of TOML's own dates.
pub mod as_text {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Moment;

    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a time such as 2031-04-03T22:00:00Z")]
    enum Written {
        Text(String),
        Toml(toml::value::Datetime),
    }

    pub fn serialize<S: Serializer>(moment: &Option<Moment>, to: S) -> Result<S::Ok, S::Error> {
        moment.map(|moment| moment.to_string()).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Moment>, D::Error> {
        // The nodes' own encoding does not say what type comes next.
        let text = if from.is_human_readable() {
            Option::<Written>::deserialize(from)?.map(|written| match written {
                Written::Text(text) => text,
                Written::Toml(date) => date.to_string(),
            })
        } else {
            Option::<String>::deserialize(from)?
        };
        text.map(|text| text.parse().map_err(D::Error::custom))
            .transpose()
    }
}

/// XML Schema's `date`: a day, in UTC unless the client gave an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Day {
    #[cbor(n(0), with = "as_json")]
    pub date: civil::Date,
    #[n(1)]
    pub offset_seconds: i32,
}

/// A registration period as a client asks for it: 1 to 99 of its unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Period {
    #[n(0)]
    Years(#[n(0)] u8),
    #[n(1)]
    Months(#[n(0)] u8),
}

impl Period {
    /// With the unit as EPP writes it.
    pub fn count_and_unit(self) -> (u8, &'static str) {
        match self {
            Self::Years(years) => (years, "y"),
            Self::Months(months) => (months, "m"),
        }
    }

    pub fn whole_years(self) -> Option<u8> {
        match self {
            Self::Years(years) => Some(years),
            Self::Months(months) => months.is_multiple_of(12).then_some(months / 12),
        }
    }
}

/// A length of time that policy sets, written like `5d` or `1h 30m`. A day is 24 hours.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    Encode,
    Decode,
)]
#[cbor(transparent)]
#[serde(try_from = "String", into = "String")]
pub struct Wait(#[n(0)] i64);

impl Wait {
    const DAY: i64 = 86_400_000;
    const LONGEST: Self = Self::days(36_525);

    pub const fn days(days: i64) -> Self {
        Self(days * Self::DAY)
    }

    pub const fn seconds(seconds: i64) -> Self {
        Self(seconds * 1000)
    }

    pub fn duration(self) -> std::time::Duration {
        std::time::Duration::from_millis(self.0.unsigned_abs())
    }
}

impl FromStr for Wait {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let days_of_24_hours = jiff::SpanRelativeTo::days_are_24_hours();
        text.trim()
            .to_ascii_lowercase()
            .parse::<Span>()
            .and_then(|span| span.to_duration(days_of_24_hours))
            .ok()
            .and_then(|duration| i64::try_from(duration.as_millis()).ok())
            .map(Self)
            .filter(|wait| (Self(0)..=Self::LONGEST).contains(wait))
            .ok_or_else(|| {
                format!("{text:?} is not a length of time such as \"5d\", \"12h\" or \"90s\"")
            })
    }
}

impl fmt::Display for Wait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, unit) = [
            (Self::DAY, "d"),
            (3_600_000, "h"),
            (60_000, "m"),
            (1000, "s"),
        ]
        .into_iter()
        .find(|(size, _)| self.0 % size == 0)
        .unwrap_or((1, "ms"));
        write!(f, "{}{unit}", self.0 / size)
    }
}

impl TryFrom<String> for Wait {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Wait> for String {
    fn from(wait: Wait) -> Self {
        wait.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leap_day_is_kept_only_in_a_leap_year() {
        let leap: Moment = "2028-02-29T10:00:00Z".parse().unwrap();
        assert_eq!(leap.plus_years(1).to_string(), "2029-02-28T10:00:00.000Z");
        assert_eq!(leap.plus_years(4).to_string(), "2032-02-29T10:00:00.000Z");
    }

    #[test]
    fn a_day_is_judged_in_its_own_offset() {
        let late: Moment = "2030-05-01T23:00:00Z".parse().unwrap();
        let day = |day, offset_seconds| Day {
            date: civil::date(2030, 5, day),
            offset_seconds,
        };
        assert!(late.falls_on(day(1, 0)));
        assert!(late.falls_on(day(2, 7200)));
        assert!(!late.falls_on(day(2, 0)));
    }

    #[test]
    fn waits_read_back_as_written() {
        for text in ["5d", "36h", "90s", "250ms", "0d"] {
            assert_eq!(text.parse::<Wait>().unwrap().to_string(), text);
        }
        assert_eq!("5 Days".parse(), Ok(Wait::days(5)));
        for text in ["5", "-1d", "1 month", ""] {
            assert!(text.parse::<Wait>().is_err(), "{text}");
        }
    }
}
