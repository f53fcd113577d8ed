//! Internationalized labels: IDNA2008 (RFC 5891 section 4.2, RFC 5892).

mod scripts;
mod table;

use std::ops::RangeInclusive;

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, HangulSyllableType, Script};
use idna::uts46::{AsciiDenyList, Hyphens, Uts46};

pub use self::scripts::mixes_scripts;
pub use self::table::IdnTable;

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
}
