//! DNS names in one canonical form: lower case, no trailing dot (RFC 5731 section 2.1).

use std::fmt;
use std::str::FromStr;

use super::encoding::short_text;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::idn;

const MAX_NAME: usize = 253;
const MAX_LABEL: usize = 63;

/// Where the registry puts the hosts that it must delete and cannot (RFC 9874 section 5.1.4.3).
pub const SACRIFICIAL: &str = "sacrificial.invalid";

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("a name has at most 253 characters")]
    TooLong,
    #[error("a label has at most 63 characters")]
    LabelTooLong,
    #[error("a name has no empty label, and no dot at either end")]
    EmptyLabel,
    #[error("a name must be ASCII: send an internationalized label in its xn-- form")]
    NotAscii,
    #[error("IDNA2008 does not permit one of its labels")]
    NotIdna,
    #[error("a label has only letters, digits and hyphens")]
    Character,
    #[error("a label neither starts nor ends with a hyphen")]
    Hyphen,
    #[error("the last label of a name cannot be all digits")]
    NumericTop,
    #[error("a host name has at least two labels")]
    OneLabel,
}

/// RFC 952 as amended by RFC 1123 section 2.1.
fn canonical(text: &str) -> Result<SmolStr, NameError> {
    if !text.is_ascii() {
        return Err(NameError::NotAscii);
    }
    if text.len() > MAX_NAME {
        return Err(NameError::TooLong);
    }
    for label in text.split('.') {
        if label.is_empty() {
            return Err(NameError::EmptyLabel);
        }
        if label.len() > MAX_LABEL {
            return Err(NameError::LabelTooLong);
        }
        if !label
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || b == b'-')
        {
            return Err(NameError::Character);
        }
        if label.starts_with('-') || label.ends_with('-') {
            return Err(NameError::Hyphen);
        }
    }
    let top = text.rsplit('.').next().unwrap_or(text);
    if top.bytes().all(|b| b.is_ascii_digit()) {
        return Err(NameError::NumericTop);
    }
    Ok(match text.bytes().any(|b| b.is_ascii_uppercase()) {
        true => text.to_ascii_lowercase().into(),
        false => text.into(),
    })
}

/// A name as a person writes it: with U-labels, capitals or a final dot. EPP takes none of those
/// but the capitals.
pub fn typed<T: FromStr<Err = NameError>>(text: &str) -> Result<T, NameError> {
    a_labels(text)?.parse()
}

/// In lower case, and with no final dot. It is not yet known to be a name.
pub fn a_labels(text: &str) -> Result<String, NameError> {
    // The full stops of RFC 3490 section 3.1.
    const DOTS: [char; 4] = ['.', '\u{3002}', '\u{ff0e}', '\u{ff61}'];
    let a_label = |label: &str| {
        if label.is_ascii() {
            return Ok(label.to_ascii_lowercase());
        }
        // UTS 46 alone would make a label of a word processor's dash.
        let is_permitted =
            |ascii: &String| !ascii.starts_with("xn--") || idn::to_unicode(ascii).is_ok();
        idna::domain_to_ascii_strict(label)
            .ok()
            .filter(is_permitted)
            .ok_or(NameError::NotIdna)
    };
    let text = text.trim();
    let labels = text
        .strip_suffix(DOTS)
        .unwrap_or(text)
        .split(DOTS)
        .map(a_label);
    Ok(labels.collect::<Result<Vec<_>, _>>()?.join("."))
}

/// For a person: the name, and then its U-labels in brackets if it has any.
pub fn both_forms(name: &impl fmt::Display) -> String {
    let name = name.to_string();
    idn::unicode_name(&name).map_or_else(|| name.clone(), |unicode| format!("{name} ({unicode})"))
}

/// Whether `name` is `ancestor` or lies below it, by whole labels. The root is "".
pub fn within(name: &str, ancestor: &str) -> bool {
    ancestor.is_empty()
        || name
            .strip_suffix(ancestor)
            .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// `name`, then each name above it, short of the root.
pub fn lineage(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| Some(name.split_once('.')?.1))
}

/// Gives a newtype of `String` its accessor and `Display`.
macro_rules! text_type {
    ($($name:ident),+) => {$(
        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }
    )+};
}
pub(crate) use text_type;

#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct DomainName(#[cbor(n(0), with = "short_text")] SmolStr);

#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct HostName(#[cbor(n(0), with = "short_text")] SmolStr);

text_type!(DomainName, HostName);

impl FromStr for DomainName {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        canonical(text).map(Self)
    }
}

impl DomainName {
    /// The label that is registered, and the name above it.
    pub fn split(&self) -> (&str, &str) {
        self.0.split_once('.').unwrap_or((&self.0, ""))
    }
}

impl FromStr for HostName {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let name = canonical(text)?;
        if !name.contains('.') {
            return Err(NameError::OneLabel);
        }
        Ok(Self(name))
    }
}

/// A zone that a registry serves. The root is written `.`.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
#[serde(try_from = "String", into = "String")]
pub struct ZoneName(#[n(0)] String);

impl ZoneName {
    /// The name without a trailing dot, so the root is "".
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    /// The name directly below this zone that `host` is, or lies under.
    pub fn domain_over(&self, host: &HostName) -> Option<DomainName> {
        lineage(host.as_str())
            .map(|name| DomainName(name.into()))
            .find(|domain| domain.split().1 == self.0)
    }

    /// This name and those above it, as domains of other zones.
    pub fn as_domains(&self) -> impl Iterator<Item = DomainName> {
        lineage(&self.0)
            .filter(|name| !name.is_empty())
            .map(|name| DomainName(name.into()))
    }
}

impl std::borrow::Borrow<str> for ZoneName {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl FromStr for ZoneName {
    type Err = NameError;

    /// Operators write `example`, `.example` and `example.` alike, and may write U-labels.
    fn from_str(text: &str) -> Result<Self, NameError> {
        let text = text.trim();
        if text == "." {
            return Ok(Self(String::new()));
        }
        let text = text.strip_prefix('.').unwrap_or(text);
        canonical(&a_labels(text)?).map(|name| Self(name.into()))
    }
}

impl TryFrom<String> for ZoneName {
    type Error = NameError;

    fn try_from(text: String) -> Result<Self, NameError> {
        text.parse()
    }
}

impl From<ZoneName> for String {
    fn from(zone: ZoneName) -> Self {
        zone.to_string()
    }
}

impl fmt::Display for ZoneName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if self.is_root() { "." } else { &self.0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_lower_cased() {
        assert_eq!(
            "Shop.EXAMPLE".parse::<DomainName>().unwrap().as_str(),
            "shop.example"
        );
    }

    #[test]
    fn each_fault_is_named() {
        for (text, fault) in [
            ("a.example.", NameError::EmptyLabel),
            ("a..example", NameError::EmptyLabel),
            ("-a.example", NameError::Hyphen),
            ("a_b.example", NameError::Character),
            ("bücher.example", NameError::NotAscii),
            ("192.0.2.1", NameError::NumericTop),
            ("localhost", NameError::OneLabel),
            (
                &format!("{}.example", "a".repeat(64)),
                NameError::LabelTooLong,
            ),
            (&format!("{}example", "abc.".repeat(62)), NameError::TooLong),
        ] {
            assert_eq!(text.parse::<HostName>(), Err(fault), "{text}");
        }
    }

    #[test]
    fn a_suffix_is_not_an_ancestor() {
        assert!(within("ns.shop.example", "shop.example"));
        assert!(!within("ns.myshop.example", "shop.example"));
    }

    #[test]
    fn the_superordinate_domain_lies_directly_below_the_zone() {
        let host: HostName = "ns1.dns.shop.co.example".parse().unwrap();
        let over = |zone: &str| zone.parse::<ZoneName>().unwrap().domain_over(&host);
        assert_eq!(over("co.example").unwrap().as_str(), "shop.co.example");
        assert_eq!(over(".").unwrap().as_str(), "example");
        assert_eq!(over("test"), None);
    }
}
