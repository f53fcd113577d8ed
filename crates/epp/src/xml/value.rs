//! The text of an element or attribute, read as one of XML Schema's simple types.
//!
//! A value knows where it came from, so each check's refusal names and quotes it.

use std::borrow::Cow;
use std::fmt::Display;
use std::num::IntErrorKind;
use std::ops::RangeInclusive;
use std::str::FromStr;

use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::Moment;

use super::lexical::is_space;
use super::tree::Element;

pub struct Value<'a> {
    element: Element<'a>,
    attribute: Option<&'a str>,
    text: Cow<'a, str>,
}

impl<'a> Element<'a> {
    /// Takes the text as a `token`: trimmed, with each run of white space as one space.
    pub fn token(self) -> Value<'a> {
        self.content(collapse(self.text()))
    }

    /// Takes the text as a `normalizedString`, trimmed: tabs and line ends become spaces.
    pub fn line(self) -> Value<'a> {
        let text = self.text().trim_matches(is_space);
        self.content(match has_breaks(text) {
            true => text.replace(is_space, " ").into(),
            false => text.into(),
        })
    }

    /// Takes an unqualified attribute, as a `token`.
    pub fn attribute(self, name: &str) -> Option<Value<'a>> {
        let mut attributes = self.attributes().iter();
        let attribute = attributes.find(|a| a.name == name && a.prefix.is_empty())?;
        attribute.taken.set(true);
        Some(Value {
            element: self,
            attribute: Some(attribute.name),
            text: collapse(&attribute.value),
        })
    }

    /// The same, but 2003 if it is absent or empty.
    pub fn required_attribute(self, name: &str) -> Result<Value<'a>, Refusal> {
        self.attribute(name).and_then(Value::given).ok_or_else(|| {
            self.refuse(Reason::Missing)
                .because(format_args!("the attribute {name} needs a value"))
        })
    }

    fn content(self, text: Cow<'a, str>) -> Value<'a> {
        self.node().text_taken.set(true);
        Value {
            element: self,
            attribute: None,
            text,
        }
    }
}

fn has_breaks(text: &str) -> bool {
    text.bytes().any(|b| b < b' ')
}

fn collapse(text: &str) -> Cow<'_, str> {
    let text = text.trim_matches(is_space);
    if !has_breaks(text) && !text.contains("  ") {
        return text.into();
    }
    let words: Vec<_> = text.split(is_space).filter(|w| !w.is_empty()).collect();
    words.join(" ").into()
}

impl Value<'_> {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn into_string(self) -> String {
        self.text.into_owned()
    }

    /// `None` if it is empty.
    pub fn given(self) -> Option<Self> {
        (!self.text.is_empty()).then_some(self)
    }

    /// 2003 if it is empty.
    pub fn required(self) -> Result<Self, Refusal> {
        if self.text.is_empty() {
            return Err(self.refuse(Reason::Missing).because("it must not be empty"));
        }
        Ok(self)
    }

    /// 2004 unless it has this many characters.
    pub fn length(self, range: RangeInclusive<usize>) -> Result<Self, Refusal> {
        if range.contains(&self.text.chars().count()) {
            return Ok(self);
        }
        let refusal = self.refuse(Reason::OutOfRange);
        Err(match range.into_inner() {
            (0 | 1, most) => refusal.because(format_args!("at most {most} characters")),
            (least, most) if least == most => refusal.because(format_args!("{most} characters")),
            (least, most) => refusal.because(format_args!("{least} to {most} characters")),
        })
    }

    /// 2005, with the type's own explanation, unless it parses.
    pub fn parse<T: FromStr<Err: Display>>(&self) -> Result<T, Refusal> {
        self.text.parse().map_err(|error| self.bad(error))
    }

    /// A required value of bounded length and of type `T`: 2003, 2004 or 2005.
    pub fn typed<T: FromStr<Err: Display>>(
        self,
        length: RangeInclusive<usize>,
    ) -> Result<T, Refusal> {
        self.required()?.length(length)?.parse()
    }

    /// 2005 unless it is an integer, and 2004 unless that is in `range`.
    pub fn number<T>(&self, range: RangeInclusive<T>) -> Result<T, Refusal>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        let number = match self.text.parse::<i128>().map_err(|error| *error.kind()) {
            Ok(number) => T::try_from(number).ok(),
            Err(IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => None,
            Err(_) => return Err(self.bad("expected a whole number")),
        };
        number.filter(|n| range.contains(n)).ok_or_else(|| {
            self.refuse(Reason::OutOfRange).because(format_args!(
                "{} to {}",
                range.start(),
                range.end()
            ))
        })
    }

    /// An enumeration: 2005 unless it is one of the names.
    pub fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Refusal> {
        let chosen = choices.iter().find(|(name, _)| *name == self.text);
        chosen.map(|(_, value)| *value).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
            self.bad(format_args!("expected one of {}", names.join(", ")))
        })
    }

    /// A required `dateTime`. `Moment` would also take a bare date, and years that XML Schema does not.
    pub fn date_time(self) -> Result<Moment, Refusal> {
        let time = self.required()?;
        if time.as_str().get(10..11) != Some("T") || time.as_str().starts_with("000") {
            return Err(time.bad("expected a time such as 2031-04-03T22:00:00Z"));
        }
        time.parse()
    }

    pub fn boolean(&self) -> Result<bool, Refusal> {
        self.one_of(&[("0", false), ("1", true), ("false", false), ("true", true)])
    }

    /// A refusal that quotes this value, unless it is a password.
    pub fn refuse(&self, reason: Reason) -> Refusal {
        reason.at(match self.attribute {
            Some(name) => self.element.culprit(Some((name, &self.text)), ""),
            None => self.element.culprit(None, &self.text),
        })
    }

    /// 2005.
    pub fn bad(&self, detail: impl Display) -> Refusal {
        self.refuse(Reason::BadValue).because(detail)
    }
}
