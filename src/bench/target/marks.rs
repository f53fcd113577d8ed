//! Where a sunrise gets its signed marks: from files, or from a clearinghouse of the run's own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, ensure};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_epp::extension::launch::mark::SIGNED_MARK;
use eppcluster_epp::xml::{Document, decode};

use super::clearinghouse::Clearinghouse;
use crate::file::text;

const MARK: &str = "urn:ietf:params:xml:ns:mark-1.0";
/// RFC 9361 section 6.4.
const BEGIN: &str = "-----BEGIN ENCODED SMD-----";
const END: &str = "-----END ENCODED SMD-----";

pub enum Marks {
    Own(Box<Clearinghouse>),
    /// Each label, with a mark for it in base64.
    Given(Vec<(String, Rc<str>)>),
}

impl Marks {
    pub fn read(paths: &[PathBuf]) -> Result<Self> {
        let mut given = BTreeMap::new();
        for path in paths {
            let (labels, mark) = read_file(path)?;
            given.extend(labels.into_iter().map(|label| (label, mark.clone())));
        }
        ensure!(!given.is_empty(), "the marks have no label to apply for");
        Ok(Self::Given(given.into_iter().collect()))
    }
}

fn read_file(path: &Path) -> Result<(Vec<String>, Rc<str>)> {
    parse(&text::read(path)?).with_context(|| format!("{} is not a signed mark", path.display()))
}

/// An SMD file, the base64 from one, or the XML.
fn parse(text: &str) -> Result<(Vec<String>, Rc<str>)> {
    let bytes = if text.trim_start().starts_with('<') {
        text.trim().as_bytes().to_vec()
    } else {
        let encoded = text.split_once(BEGIN).map_or(text, |(_, rest)| rest);
        let encoded = encoded
            .split_once(END)
            .map_or(encoded, |(before, _)| before);
        let encoded: String = encoded.split_ascii_whitespace().collect();
        BASE64_STANDARD
            .decode(encoded)
            .context("it is neither XML nor base64")?
    };
    let xml = decode(&bytes).map_err(|fault| anyhow!("{fault}"))?;
    let document = Document::read(&xml).map_err(|fault| anyhow!("{fault}"))?;
    let root = document.root();
    ensure!(root.is(SIGNED_MARK, "signedMark"), "it holds other XML");
    let mut labels = Vec::new();
    for label in root.subtree().filter(|element| element.is(MARK, "label")) {
        let label = label.text().trim().to_ascii_lowercase();
        let is_ldh = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-';
        ensure!(
            !label.is_empty() && label.bytes().all(is_ldh),
            "{label:?} is no label"
        );
        labels.push(label);
    }
    Ok((labels, BASE64_STANDARD.encode(&bytes).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_a_mark_gives_its_label_and_the_bytes_that_were_signed() {
        let encoded = Clearinghouse::new().unwrap().sign("birch", 1).unwrap();
        let xml = String::from_utf8(BASE64_STANDARD.decode(&encoded).unwrap()).unwrap();
        let (start, rest) = encoded.split_at(76);
        let file = format!("Marks: Birch\n{BEGIN}\n{start}\n{rest}\n{END}\n");
        for text in [&encoded, &xml, &file] {
            let (labels, mark) = parse(text).unwrap();
            assert_eq!((labels, &*mark), (vec!["birch".to_owned()], &*encoded));
        }
        for text in ["", "birch", "<a/>", &xml.replace(">birch<", ">&lt;<")] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
