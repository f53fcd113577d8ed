//! A temporary file of objects, which can be read any number of times.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Read, Seek, Write};

use anyhow::{Context, Result};
use eppcluster_registry::operator::import::Deposited;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_store::Version;

pub struct Spool(BufWriter<File>);

impl Spool {
    pub fn new() -> Result<Self> {
        Ok(Self(BufWriter::new(
            tempfile::tempfile().context("cannot make a file in TMPDIR")?,
        )))
    }

    pub fn push(&mut self, line: u64, object: &Deposited) -> Result<()> {
        let bytes = encoding::encode(Version::LATEST, &(line, object)).map_err(Refusal::from)?;
        let written = self
            .0
            .write_all(&(bytes.len() as u32).to_be_bytes())
            .and_then(|()| self.0.write_all(&bytes));
        written.context("cannot write to TMPDIR")
    }

    /// Each with its line in the deposit. Nothing may be pushed afterwards.
    pub fn read(&mut self) -> Result<impl Iterator<Item = Result<(u64, Deposited)>> + use<>> {
        self.0.rewind().context("cannot write to TMPDIR")?;
        let mut file = BufReader::new(self.0.get_ref().try_clone()?);
        let mut next = move || {
            if file.fill_buf()?.is_empty() {
                return Ok(None);
            }
            let mut length = [0; 4];
            file.read_exact(&mut length)?;
            let mut bytes = vec![0; u32::from_be_bytes(length) as usize];
            file.read_exact(&mut bytes)?;
            Ok(Some(encoding::decode(&bytes)?))
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }
}
