//! Reads a zone's policy file, and the IDN tables that it keeps in files of their own.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use eppcluster_registry::idn::IdnTable;
use eppcluster_registry::policy::ZonePolicy;
use toml::{Table, Value};

use crate::file::text;

pub fn read(path: &Path) -> Result<ZonePolicy> {
    let text = text::read(path)?;
    let parse = || -> Result<ZonePolicy> {
        let policy = parse(&text, path.parent().unwrap_or(Path::new("")))?;
        policy.validate()?;
        Ok(policy)
    };
    parse().with_context(|| path.display().to_string())
}

fn parse(text: &str, folder: &Path) -> Result<ZonePolicy> {
    let mut document: Table = text::parse_toml(text)?;
    let tables = document
        .get_mut("idn")
        .and_then(|idn| idn.get_mut("tables")?.as_table_mut())
        .filter(|tables| tables.values().any(Value::is_table));
    let Some(tables) = tables else {
        // From the text, so that an error has its line.
        return text::parse_toml(text);
    };
    for (name, value) in tables.iter_mut() {
        if let Value::Table(reference) = value {
            let table = file_of(reference).and_then(|file| read_table(&folder.join(file)));
            *value = Value::String(table.with_context(|| format!("idn.tables.{name}"))?.into());
        }
    }
    serde_path_to_error::deserialize(Value::Table(document)).map_err(|error| {
        let message = error.inner().message();
        match error.path().to_string().as_str() {
            "." => anyhow!("{message}"),
            key => anyhow!("{key}: {message}"),
        }
    })
}

fn file_of(reference: &Table) -> Result<PathBuf> {
    match reference.get("file") {
        Some(Value::String(file)) if reference.len() == 1 => Ok(file.into()),
        _ => bail!("expected the table's text, or {{ file = \"NAME\" }}"),
    }
}

fn read_table(path: &Path) -> Result<IdnTable> {
    IdnTable::try_from(text::read(path)?).map_err(|why| anyhow!("{}: {why}", path.display()))
}
