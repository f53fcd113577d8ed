//! From a frame's bytes to text (XML 1.0 section 4.3.3 and appendix F).
//!
//! The bytes alone tell UTF-8 from UTF-16, so a declaration that confuses the two has one
//! possible meaning and is let pass.

use std::borrow::Cow;

use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::lexical::declared_encoding;

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Unicode,
    Ascii,
    Latin1,
}

const NAMES: [(&str, Encoding); 9] = [
    ("UTF-8", Encoding::Unicode),
    ("UTF8", Encoding::Unicode),
    ("UTF-16", Encoding::Unicode),
    ("UTF-16LE", Encoding::Unicode),
    ("UTF-16BE", Encoding::Unicode),
    ("US-ASCII", Encoding::Ascii),
    ("ASCII", Encoding::Ascii),
    ("ISO-8859-1", Encoding::Latin1),
    ("latin1", Encoding::Latin1),
];

/// The text of `body`, without any byte order mark. UTF-8 is not copied.
pub fn decode(body: &[u8]) -> Result<Cow<'_, str>, Refusal> {
    let text: Cow<str> = match body {
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest)?.into(),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?.into(),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?.into(),
        [_, 0, ..] => utf16(body, u16::from_le_bytes)?.into(),
        [0, _, ..] => utf16(body, u16::from_be_bytes)?.into(),
        _ => return unmarked(body),
    };
    if declared(&text)? != Encoding::Unicode && !text.is_ascii() {
        return Err(
            Reason::MalformedXml.because("the first bytes contradict the declared encoding")
        );
    }
    Ok(text)
}

fn unmarked(body: &[u8]) -> Result<Cow<'_, str>, Refusal> {
    let text = utf8(body);
    let start = match text {
        Ok(text) => text,
        Err(_) => body.utf8_chunks().next().map_or("", |chunk| chunk.valid()),
    };
    match declared(start)? {
        Encoding::Latin1 => Ok(body.iter().copied().map(char::from).collect()),
        Encoding::Ascii if !body.is_ascii() => {
            let offset = body.iter().take_while(|byte| byte.is_ascii()).count();
            Err(invalid("US-ASCII", offset))
        }
        Encoding::Ascii | Encoding::Unicode => text.map(Cow::from),
    }
}

fn declared(text: &str) -> Result<Encoding, Refusal> {
    let name = declared_encoding(text)
        .map_err(|cause| Reason::MalformedXml.because(format_args!("{cause} at line 1")))?
        .unwrap_or("UTF-8");
    let known = NAMES.iter().find(|(n, _)| n.eq_ignore_ascii_case(name));
    known.map(|(_, encoding)| *encoding).ok_or_else(|| {
        Reason::MalformedXml.because(format_args!(
            "the encoding {name:.40} is not supported; use UTF-8"
        ))
    })
}

fn utf8(bytes: &[u8]) -> Result<&str, Refusal> {
    str::from_utf8(bytes).map_err(|error| invalid("UTF-8", error.valid_up_to()))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Refusal> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    let mut offset = 0;
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let c = c.map_err(|_| invalid("UTF-16", offset))?;
        offset += 2 * c.len_utf16();
        text.push(c);
    }
    if !odd.is_empty() {
        return Err(invalid("UTF-16", offset));
    }
    Ok(text)
}

fn invalid(encoding: &str, offset: usize) -> Refusal {
    Reason::MalformedXml.because(format_args!("invalid {encoding} at byte {offset}"))
}
