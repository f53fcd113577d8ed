//! Internationalized labels: IDNA2008 (RFC 5891 section 4.2, RFC 5892), and zones' tables.

use std::fmt::Write;
use std::ops::RangeInclusive;

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, HangulSyllableType, Script};
use idna::uts46::{AsciiDenyList, Hyphens, Uts46};
use serde::{Deserialize, Serialize};

/// The U-label, or why `label` is no A-label.
pub fn to_unicode(label: &str) -> Result<String, String> {
    // UTS 46 checks Punycode, normalization, case, hyphens, joiners and direction. It lets
    // through symbols and punctuation that IDNA2008 does not, so those are checked here.
    let (unicode, verdict) =
        Uts46::new().to_unicode(label.as_bytes(), AsciiDenyList::STD3, Hyphens::Check);
    let encodes_back =
        || idna::punycode::encode_str(&unicode).as_deref() == label.strip_prefix("xn--");
    if verdict.is_err() || !encodes_back() {
        return Err("it is not the Punycode of a valid label".to_owned());
    }
    let chars: Vec<char> = unicode.chars().collect();
    match chars
        .iter()
        .enumerate()
        .find(|(at, c)| !is_permitted(**c, &chars, *at))
    {
        Some((_, c)) => Err(format!(
            "IDNA2008 does not permit U+{:04X} there",
            u32::from(*c)
        )),
        None => Ok(unicode.into_owned()),
    }
}

/// RFC 5892 section 2, with the contextual rules of its appendix A.
fn is_permitted(c: char, label: &[char], at: usize) -> bool {
    use GeneralCategory::*;
    let script = |c: &char| CodePointMapData::<Script>::new().get(*c);
    let (before, after) = (
        at.checked_sub(1).and_then(|at| label.get(at)),
        label.get(at + 1),
    );
    let has = |digits: RangeInclusive<char>| label.iter().any(|c| digits.contains(c));
    match c {
        '-' | '\u{200c}' | '\u{200d}' | '\u{6fd}' | '\u{6fe}' | '\u{f0b}' | '\u{3007}' => true,
        '\u{b7}' => before == Some(&'l') && after == Some(&'l'),
        '\u{375}' => after.map(script) == Some(Script::Greek),
        '\u{5f3}' | '\u{5f4}' => before.map(script) == Some(Script::Hebrew),
        '\u{30fb}' => label
            .iter()
            .any(|c| [Script::Hiragana, Script::Katakana, Script::Han].contains(&script(c))),
        '\u{660}'..='\u{669}' => !has('\u{6f0}'..='\u{6f9}'),
        '\u{6f0}'..='\u{6f9}' => !has('\u{660}'..='\u{669}'),
        '\u{640}' | '\u{7fa}' | '\u{302e}' | '\u{302f}' | '\u{3031}'..='\u{3035}' | '\u{303b}' => {
            false
        }
        // Combining marks for symbols, and musical notation.
        '\u{20d0}'..='\u{20ff}' | '\u{1d100}'..='\u{1d24f}' => false,
        _ => {
            let jamo = [
                HangulSyllableType::LeadingJamo,
                HangulSyllableType::VowelJamo,
                HangulSyllableType::TrailingJamo,
            ];
            !jamo.contains(&CodePointMapData::<HangulSyllableType>::new().get(c))
                && matches!(
                    CodePointMapData::<GeneralCategory>::new().get(c),
                    LowercaseLetter
                        | UppercaseLetter
                        | OtherLetter
                        | ModifierLetter
                        | DecimalNumber
                        | NonspacingMark
                        | SpacingMark
                )
        }
    }
}

/// A name with its A-labels as U-labels, if it has any.
pub fn unicode_name(name: &str) -> Option<String> {
    let label = |label: &str| {
        if label.starts_with("xn--") {
            to_unicode(label).ok()
        } else {
            Some(label.to_owned())
        }
    };
    let labels: Vec<String> = name
        .contains("xn--")
        .then(|| name.split('.').map(label).collect::<Option<_>>())??;
    Some(labels.join(".")).filter(|unicode| unicode != name)
}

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
        _ => text.parse().ok(),
    }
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

    fn verdict(unicode: &str) -> bool {
        let label = format!("xn--{}", idna::punycode::encode_str(unicode).unwrap());
        to_unicode(&label).is_ok_and(|decoded| decoded == unicode)
    }

    #[test]
    fn letters_of_any_script_pass_and_so_do_marks_in_their_context() {
        for label in [
            "bücher",
            "straße",
            "ελλάς",
            "例え",
            "한국",
            "مثال",
            "col·legi",
            "ア・イ",
            "क्\u{200d}ष",
        ] {
            assert!(verdict(label), "{label}");
        }
    }

    #[test]
    fn what_only_idna2003_or_uts46_allows_is_refused() {
        for label in [
            "i❤u",
            "😀",
            "√2",
            "Bücher",
            "a·b",
            "a・b",
            "a\u{200d}b",
            "e\u{301}",
            "\u{301}a",
            "aم",
            "مـم",
            "ᄀ",
        ] {
            assert!(!verdict(label), "{label}");
        }
        for label in ["xn--", "xn--abc-", "ab--cd", "xn--99999999999"] {
            assert!(to_unicode(label).is_err(), "{label}");
        }
    }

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
}
