//! The productions of XML 1.0 that quick-xml leaves to its caller: characters, names,
//! references and attribute lists.
//!
//! An error is a fixed phrase, because the offending text may be part of a password.

use std::borrow::Cow;

pub type Cause = &'static str;

pub const FORBIDDEN_CHARACTER: Cause = "a character that XML forbids";
pub const BARE_AMPERSAND: Cause = "an ampersand that starts no reference";

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|b| is_space(b.into()))
}

/// Section 2.2.
pub fn is_char(c: char) -> bool {
    is_space(c) || (c > ' ' && !matches!(c, '\u{fffe}' | '\u{ffff}'))
}

pub fn find_forbidden(text: &str) -> Option<usize> {
    // With no early exit this pass is vectorized. U+FFFE and U+FFFF begin with 0xEF.
    let suspect = |b: u8| (b < b' ' && !is_space(b.into())) | (b == 0xef);
    if !text.bytes().fold(false, |any, b| any | suspect(b)) {
        return None;
    }
    text.find(|c| !is_char(c))
}

/// Whether `text` is a name without a colon (section 2.3).
pub fn is_name(text: &str) -> bool {
    let starts = |c: char| {
        matches!(c, 'a'..='z' | 'A'..='Z' | '_'
            | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
            | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}'
            | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}'
            | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
    };
    let follows = |c: char| matches!(c, '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}');
    let mut chars = text.chars();
    chars.next().is_some_and(starts) && chars.all(|c| starts(c) || follows(c))
}

/// Whether `text` is an XML Schema `language`.
pub fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let allowed = |b: u8| b.is_ascii_alphabetic() || (index > 0 && b.is_ascii_digit());
        (1..=8).contains(&part.len()) && part.bytes().all(allowed)
    })
}

/// A qualified name's prefix, which may be empty, and its local part.
pub fn split_name(name: &str) -> Result<(&str, &str), Cause> {
    match name.split_once(':') {
        None if is_name(name) => Ok(("", name)),
        Some((prefix, local)) if is_name(prefix) && is_name(local) => Ok((prefix, local)),
        _ => Err("a name that XML does not allow"),
    }
}

/// The character that `&name;` stands for (section 4.1).
pub fn reference(name: &str) -> Result<char, Cause> {
    let (digits, radix) = match (name, name.strip_prefix('#')) {
        ("amp", _) => return Ok('&'),
        ("lt", _) => return Ok('<'),
        ("gt", _) => return Ok('>'),
        ("apos", _) => return Ok('\''),
        ("quot", _) => return Ok('"'),
        (_, None) => return Err("an unknown entity"),
        (_, Some(number)) => number.strip_prefix('x').map_or((number, 10), |x| (x, 16)),
    };
    u32::from_str_radix(digits, radix)
        .ok()
        .and_then(char::from_u32)
        .filter(|c| is_char(*c) && !digits.starts_with('+'))
        .ok_or("a reference to no character that XML allows")
}

/// Section 2.11.
pub fn unify_line_ends(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    text.replace("\r\n", "\n").replace('\r', "\n").into()
}

/// Takes the next name and raw value off a tag's attribute list. quick-xml's own iterator
/// lets attributes run together, and its values do not outlive the event.
pub fn next_attribute<'a>(list: &mut &'a str) -> Result<Option<(&'a str, &'a str)>, Cause> {
    let rest = list.trim_start_matches(is_space);
    if rest.is_empty() {
        return Ok(None);
    }
    if rest.len() == list.len() {
        return Err("no space before an attribute");
    }
    let (name, rest) = rest.split_once('=').ok_or("an attribute with no value")?;
    let rest = rest.trim_start_matches(is_space);
    let (value, rest) = ['"', '\'']
        .into_iter()
        .find_map(|quote| rest.strip_prefix(quote)?.split_once(quote))
        .ok_or("an attribute value that is not in quotes")?;
    *list = rest;
    Ok(Some((name.trim_end_matches(is_space), value)))
}

/// Section 3.3.3.
pub fn attribute_value(raw: &str) -> Result<Cow<'_, str>, Cause> {
    if !raw.bytes().any(|b| matches!(b, b'<' | b'&' | ..b' ')) {
        return Ok(raw.into());
    }
    if raw.contains('<') {
        return Err("a less-than sign in an attribute value");
    }
    let spaced = unify_line_ends(raw).replace(is_space, " ");
    let mut pieces = spaced.split('&');
    let mut value = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once(';').ok_or(BARE_AMPERSAND)?;
        value.push(reference(name)?);
        value.push_str(rest);
    }
    Ok(value.into())
}

/// Checks the XML declaration (section 2.8), if `text` starts with one, and gives the encoding
/// that it names.
pub fn declared_encoding(text: &str) -> Result<Option<&str>, Cause> {
    const BAD: Cause = "an ill-formed XML declaration";
    let Some(rest) = text
        .strip_prefix("<?xml")
        .filter(|r| r.starts_with(is_space))
    else {
        return Ok(None);
    };
    let (mut list, _) = rest.split_once("?>").ok_or(BAD)?;
    let mut next = || next_attribute(&mut list).map_err(|_| BAD);
    match next()? {
        Some(("version", "1.0" | "1.1")) => {}
        _ => return Err(BAD),
    }
    let (encoding, mut last) = match next()? {
        Some(("encoding", name)) => (Some(name), next()?),
        other => (None, other),
    };
    if let Some(("standalone", "yes" | "no")) = last {
        last = next()?;
    }
    match last {
        None if encoding.is_none_or(is_name) => Ok(encoding),
        _ => Err(BAD),
    }
}
