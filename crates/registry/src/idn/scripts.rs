//! Labels that mix scripts, as those do that are made to pass for another (UTS 39 section 5).

use icu_properties::props::Script;
use icu_properties::script::ScriptWithExtensions;

/// What Japanese, Chinese and Korean are written in.
const CUSTOMARY_MIXES: [&[Script]; 3] = [
    &[
        Script::Latin,
        Script::Han,
        Script::Hiragana,
        Script::Katakana,
    ],
    &[Script::Latin, Script::Han, Script::Bopomofo],
    &[Script::Latin, Script::Han, Script::Hangul],
];

/// Whether a U-label has more scripts than the highly restrictive level allows (section 5.2).
pub fn mixes_scripts(label: &str) -> bool {
    let scripts_of = |c| ScriptWithExtensions::new().get_script_extensions_val(c);
    // Digits, the hyphen and most accents go with any script.
    let telling = || {
        label
            .chars()
            .map(scripts_of)
            .filter(|own| !own.contains(&Script::Common) && !own.contains(&Script::Inherited))
    };
    let is_within =
        |scripts: &[Script]| telling().all(|own| scripts.iter().any(|script| own.contains(script)));
    let is_single = telling()
        .next()
        .is_none_or(|first| first.iter().any(|script| is_within(&[script])));
    !is_single && !CUSTOMARY_MIXES.into_iter().any(is_within)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_script_passes_and_so_do_the_mixes_of_east_asia() {
        for label in [
            "bücher-24",
            "банк-1",
            "مثال٣",
            "ελλάδα",
            "web東京タワーの",
            "abc中文ㄅ",
            "lg한국人",
            "2-4",
        ] {
            assert!(!mixes_scripts(label), "{label}");
        }
        for label in [
            "b\u{430}nk",
            "\u{3bf}pen",
            "банк-bank",
            "한국の",
            "ㄅタ",
            "中文я",
            "abc٣",
        ] {
            assert!(mixes_scripts(label), "{label}");
        }
    }
}
