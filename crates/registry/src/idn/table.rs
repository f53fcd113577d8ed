//! A zone's IDN tables, and the notations that they are written in.

use std::fmt::Write;
use std::ops::RangeInclusive;

use icu_properties::CodePointMapData;
use icu_properties::props::GeneralCategory;
use serde::{Deserialize, Serialize};

/// The code points that labels of one language or script may have.
///
/// It is written as items like `U+00E4`, `U+0061-U+007A`, `ä` or `a-z`, with spaces, commas or
/// lines between them. `#` begins a comment, and so does `;`, as in the tables that IANA keeps.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct IdnTable(Vec<RangeInclusive<char>>);

impl IdnTable {
    pub fn permits(&self, label: &str) -> bool {
        let has = |c: char| {
            self.0
                .get(self.0.partition_point(|range| *range.end() < c))
                .is_some_and(|range| range.contains(&c))
        };
        label.chars().all(has)
    }
}

fn code_point(text: &str) -> Option<char> {
    match text.strip_prefix("U+").or(text.strip_prefix("u+")) {
        Some(hex) if hex.bytes().all(|b| b.is_ascii_hexdigit()) => {
            char::from_u32(u32::from_str_radix(hex, 16).ok()?)
        }
        _ => text.parse().ok().or_else(|| composed(text)),
    }
}

/// A letter that an editor has stored with its accent apart. A label has the two composed.
fn composed(text: &str) -> Option<char> {
    let is_mark =
        |c| CodePointMapData::<GeneralCategory>::new().get(c) == GeneralCategory::NonspacingMark;
    let is_accented = text.chars().skip(1).all(is_mark);
    idna::domain_to_unicode(text)
        .0
        .parse()
        .ok()
        .filter(|_| is_accented)
}

fn item(text: &str) -> Option<RangeInclusive<char>> {
    let (first, last) = text
        .split_once("..")
        .or(text.split_once('-'))
        .filter(|_| text != "-")
        .unwrap_or((text, text));
    Some(code_point(first)?..=code_point(last)?).filter(|range| !range.is_empty())
}

/// What follows a `;` is a comment, unless it is nothing but more items.
fn words(line: &str) -> Vec<&str> {
    let split = |text| {
        str::split(text, |c: char| c.is_whitespace() || c == ',' || c == ';')
            .filter(|word| !word.is_empty())
    };
    let line = line.split('#').next().unwrap_or(line);
    let (before, after) = line.split_once(';').unwrap_or((line, ""));
    // In IANA's tables a `U+` item after it is a variant, and not itself allowed.
    let is_more = split(after).all(|word| item(word).is_some()) && !before.contains(['+']);
    split(if is_more { line } else { before }).collect()
}

impl TryFrom<String> for IdnTable {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let mut ranges = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let words = words(line);
            let is_spaced_range =
                |three: &&[&str]| three[1] == "-" && item(&three.concat()).is_some();
            if let Some(three) = words.windows(3).find(is_spaced_range) {
                return Err(format!(
                    "line {number} of the table: write {} without spaces, or put the hyphen first",
                    three.concat()
                ));
            }
            for text in words {
                let unknown = || {
                    format!(
                        "line {number} of the table: {text:?} is not a code point or a range of them"
                    )
                };
                ranges.push(item(text).ok_or_else(unknown)?);
            }
        }
        ranges.sort_by_key(|range| *range.start());
        ranges.dedup_by(|next, kept| {
            let touches = u32::from(*next.start()) <= u32::from(*kept.end()) + 1;
            if touches {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            touches
        });
        if ranges.is_empty() {
            return Err("the table has no code points".to_owned());
        }
        Ok(Self(ranges))
    }
}

impl From<IdnTable> for String {
    fn from(table: IdnTable) -> Self {
        let mut text = String::new();
        for range in table.0 {
            let _ = write!(text, "U+{:04X}", u32::from(*range.start()));
            if range.end() != range.start() {
                let _ = write!(text, "-U+{:04X}", u32::from(*range.end()));
            }
            text.push(' ');
        }
        text.trim_end().to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_reads_in_each_notation_and_permits_only_its_own() {
        let table = IdnTable::try_from(
            "a-m, U+006E..U+007A # letters\n- ä\nU+00FC;U+0075 variant".to_owned(),
        )
        .unwrap();
        assert!(table.permits("bücher-ä") && !table.permits("café"));
        assert_eq!(String::from(table), "U+002D U+0061-U+007A U+00E4 U+00FC");
        assert!(
            IdnTable::try_from("a\nz-a".to_owned())
                .unwrap_err()
                .starts_with("line 2")
        );
    }

    #[test]
    fn a_table_is_not_misread_for_its_separators() {
        let table = |text: &str| IdnTable::try_from(text.to_owned());
        assert_eq!(table("a-z;ä;ö"), table("a-z ä ö"));
        assert_eq!(
            table("U+00E4;U+0061\nö; LATIN SMALL LETTER O"),
            table("ä ö")
        );
        assert!(
            table("a - z")
                .unwrap_err()
                .contains("write a-z without spaces")
        );
    }

    #[test]
    fn a_letter_reads_the_same_with_its_accent_apart() {
        let table = IdnTable::try_from("a\u{30a} a\u{308}-o\u{308}".to_owned()).unwrap();
        assert_eq!(String::from(table), "U+00E4-U+00F6");
        assert!(IdnTable::try_from("q\u{30a}".to_owned()).is_err());
    }
}
