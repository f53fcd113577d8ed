//! A contact's own data, and what makes each part of it valid (RFC 5733 section 2).

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use email_address::{EmailAddress, Options};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::types::name::text_type;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Details {
    /// One form or both.
    #[n(0)]
    pub postal: BTreeMap<Form, PostalInfo>,
    #[n(1)]
    pub voice: Option<Phone>,
    #[n(2)]
    pub fax: Option<Phone>,
    #[n(3)]
    pub email: Email,
    #[n(4)]
    pub disclose: Option<Disclose>,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
pub enum Form {
    /// Internationalized: ASCII only.
    #[n(0)]
    Int,
    /// Localized: any text.
    #[n(1)]
    Loc,
}

impl Form {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Loc => "loc",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct PostalInfo {
    #[n(0)]
    pub name: String,
    #[n(1)]
    pub org: Option<String>,
    #[n(2)]
    pub address: Address,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Address {
    /// Up to three lines, none empty.
    #[n(0)]
    pub street: Vec<String>,
    #[n(1)]
    pub city: String,
    #[n(2)]
    pub state: Option<String>,
    #[n(3)]
    pub postal_code: Option<String>,
    #[n(4)]
    pub country: Country,
}

/// On one line.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.street.iter().chain([&self.city]);
        for part in lines.chain(&self.state).chain(&self.postal_code) {
            write!(f, "{part}, ")?;
        }
        write!(f, "{}", self.country)
    }
}

/// Exceptions to the registry's disclosure policy (RFC 5733 section 2.9).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Disclose {
    #[n(0)]
    pub allow: bool,
    /// Never empty.
    #[n(1)]
    pub items: BTreeSet<Disclosed>,
}

/// In the schema's order.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(flat)]
pub enum Disclosed {
    #[n(0)]
    Name(#[n(0)] Form),
    #[n(1)]
    Org(#[n(0)] Form),
    #[n(2)]
    Address(#[n(0)] Form),
    #[n(3)]
    Voice,
    #[n(4)]
    Fax,
    #[n(5)]
    Email,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Phone {
    #[n(0)]
    pub number: PhoneNumber,
    #[n(1)]
    pub extension: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct PhoneNumber(#[n(0)] String);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct Email(#[n(0)] String);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct Country(#[n(0)] String);

text_type!(PhoneNumber, Email, Country);

impl FromStr for PhoneNumber {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = |part: &str, most| {
            (1..=most).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_digit())
        };
        text.strip_prefix('+')
            .and_then(|rest| rest.split_once('.'))
            .filter(|(country, number)| {
                digits(country, 3) && digits(number, 14) && text.len() <= 17
            })
            .map(|_| Self(text.to_owned()))
            .ok_or("a number is written like +44.2079460000, in at most 17 characters")
    }
}

impl FromStr for Email {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let options = Options::default()
            .without_display_text()
            .with_required_tld();
        if text.len() > 254
            || !text.is_ascii()
            || EmailAddress::parse_with_options(text, options).is_err()
        {
            return Err("expected an ASCII address like name@example.org (RFC 5322)");
        }
        Ok(Self(text.to_owned()))
    }
}

/// ISO 3166-1 alpha-2, and XK, which is in general use for Kosovo.
const COUNTRIES: &str = "\
    AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR \
    BS BT BV BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ \
    EC EE EG EH ER ES ET FI FJ FK FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW \
    GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY \
    KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO MP MQ MR MS MT MU MV \
    MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW PY \
    QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG \
    TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT ZA \
    ZM ZW";

impl FromStr for Country {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let code = COUNTRIES
            .split(' ')
            .find(|code| code.eq_ignore_ascii_case(text));
        let code = code.ok_or("expected a two-letter country code of ISO 3166-1")?;
        Ok(Self(code.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_249_countries_and_kosovo_are_listed() {
        assert_eq!(COUNTRIES.split(' ').collect::<BTreeSet<_>>().len(), 250);
        assert_eq!("nz".parse::<Country>().unwrap().as_str(), "NZ");
        assert!("UK".parse::<Country>().is_err());
    }

    #[test]
    fn an_email_is_a_bare_address_with_a_real_domain() {
        assert!("o'neil+dns@mail.example.org".parse::<Email>().is_ok());
        for text in [
            "name",
            "name@localhost",
            "@example.org",
            "A <a@example.org>",
            "a b@example.org",
        ] {
            assert!(text.parse::<Email>().is_err(), "{text}");
        }
    }
}
