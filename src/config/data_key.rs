//! The file of a cluster's data key: one line of random letters and digits.

use std::path::Path;

use anyhow::{Result, ensure};
use eppcluster_registry::model::attributes::auth_info::Secret;
use rand::distr::{Alphanumeric, SampleString};

use crate::file::text;

pub const FILE: &str = "data.key";
/// 256 bits.
const LENGTH: usize = 43;

pub fn generate() -> Secret {
    Secret::new(Alphanumeric.sample_string(&mut rand::rng(), LENGTH))
}

pub fn read(path: &Path) -> Result<Secret> {
    let text = text::read(path)?;
    let is_key =
        text.trim().len() >= LENGTH && text.trim().bytes().all(|b| b.is_ascii_alphanumeric());
    ensure!(
        is_key,
        "{} is not a data key: one line of {LENGTH} or more letters and digits",
        path.display()
    );
    Ok(Secret::new(text.trim()))
}
