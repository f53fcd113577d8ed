//! From the cells of one row to the key and the value that are stored.

use anyhow::{Context, Result, anyhow, ensure};
use eppcluster_registry::catalog::lists::List;
use eppcluster_registry::lists::code_digest;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::attributes::evidence::is_mark_id;
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::name::a_labels;

pub fn read(
    list: List,
    key: &str,
    [value, second]: [&str; 2],
    price: impl Fn(&str) -> Result<Amount>,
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
                price(value)?,
                price(if second.is_empty() { value } else { second })?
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
    let ascii = a_labels(text).ok();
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
