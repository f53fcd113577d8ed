//! A server's text, made unable to drive a terminal. Each format has its own way to escape.

use std::fmt::Write;

pub fn line(text: &str) -> String {
    escape(text, &[], |out, c| write!(out, "\\u{{{c:x}}}"))
}

/// Outside comments and CDATA, it is the same XML to a parser.
pub fn xml(xml: &str) -> String {
    let xml = xml.replace("\r\n", "\n").replace('\r', "\n");
    escape(&xml, &['\n', '\t'], |out, c| write!(out, "&#x{c:x};"))
}

/// serde_json escapes only the controls below a space.
pub fn json(json: &str) -> String {
    escape(json, &['\n'], |out, c| write!(out, "\\u{c:04x}"))
}

fn escape(text: &str, kept: &[char], write: fn(&mut String, u32) -> std::fmt::Result) -> String {
    let reorders = |c| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if (c.is_control() || reorders(c)) && !kept.contains(&c) {
            // Writing to a string does not fail.
            let _ = write(&mut out, c.into());
        } else {
            out.push(c);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_escaped_and_letters_are_not() {
        assert_eq!(line("é\n\u{1b}\u{202e}"), "é\\u{a}\\u{1b}\\u{202e}");
        assert_eq!(xml("<a>\r\né\u{9b}</a>"), "<a>\né&#x9b;</a>");
        assert_eq!(json("[\n\"é\u{7f}\"]"), "[\n\"é\\u007f\"]");
    }
}
