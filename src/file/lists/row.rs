//! From the cells of one row to the key and the value that are stored.

use anyhow::{Context, Result, anyhow, ensure};
use eppcluster_registry::catalog::lists::List;
use eppcluster_registry::idn;
use eppcluster_registry::lists::code_digest;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::attributes::evidence::is_mark_id;
use eppcluster_registry::types::amount::Amount;

pub fn read(
    list: List,
    key: &str,
    [value, second]: [&str; 2],
    separator: u8,
) -> Result<(String, String)> {
    let is_short = (1..=255).contains(&value.len()) && !value.contains(char::is_control);
    Ok(match list {
        List::Smdrl => {
            ensure!(is_mark_id(key), "{key:.80?} is not a signed mark's id");
            (key.to_owned(), String::new())
        }
        List::Claims2 | List::Reserved => (label(key)?, String::new()),
        List::Premium => (
            label(key)?,
            format!(
                "{} {}",
                price(value, separator)?,
                price(if second.is_empty() { value } else { second }, separator)?
            ),
        ),
        List::Dnl => {
            ensure!(
                is_short && !value.contains(' '),
                "the lookup key must be one word of at most 255 bytes"
            );
            (label(key)?, value.to_owned())
        }
        List::Codes | List::Tokens => {
            ensure!(is_short, "the secret must have 1 to 255 bytes, on one line");
            let is_quoted = value.starts_with('"') && value.ends_with('"');
            ensure!(
                !is_quoted,
                "the secret is in quotes; remove them, or the space before them"
            );
            // With its columns the wrong way round, the file has a secret in this one.
            let label = label(key)
                .map_err(|_| anyhow!("the first column must be a label, without its zone"))?;
            let code = Secret::new(value.split_whitespace().collect::<Vec<_>>().join(" "));
            let digest = code_digest(&label, &code);
            (label, digest)
        }
    })
}

/// A U-label becomes its A-label.
fn label(text: &str) -> Result<String> {
    let ascii = if text.is_ascii() {
        Some(text.to_ascii_lowercase())
    } else {
        // UTS 46 alone would make a label of a word processor's dash.
        let is_registrable =
            |label: &String| !label.starts_with("xn--") || idn::to_unicode(label).is_ok();
        idna::domain_to_ascii_strict(text)
            .ok()
            .filter(is_registrable)
    };
    let is_label = |label: &String| {
        (1..=63).contains(&label.len())
            && label
                .bytes()
                .all(|b| b.is_ascii_alphanumeric() || b == b'-')
    };
    ascii.filter(is_label).with_context(|| {
        format!(
            "{:?} is not a label, without its zone",
            format!("{text:.80}")
        )
    })
}

/// A comma is a decimal sign only where it cannot be that of thousands.
fn price(text: &str, separator: u8) -> Result<Amount> {
    let (whole, mark, part) = match text.rfind(['.', ',']) {
        Some(at) => (&text[..at], &text[at..=at], &text[at + 1..]),
        None => (text, "", ""),
    };
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}']).collect();
    let is_plain = match (&groups[..], mark) {
        ([_], ",") => separator != b',' && (1..=2).contains(&part.len()),
        ([_], _) => separator == b',' || part.len() != 3,
        ([first, rest @ ..], _) => {
            (1..=3).contains(&first.len())
                && rest.iter().all(|group| group.len() == 3)
                && (mark.is_empty() || !whole.contains(mark) && (1..=2).contains(&part.len()))
        }
        ([], _) => false,
    };
    let amount = format!("{}.{part}", groups.concat()).parse().ok();
    let amount = amount.filter(|amount| is_plain && *amount >= Amount::ZERO);
    amount.with_context(|| {
        let text = format!("{text:.40}");
        format!("{text:?} is not a price like 1250.50, with no sign of currency or thousands")
    })
}
