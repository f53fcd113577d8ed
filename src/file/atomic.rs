//! A file that appears whole or not at all.

use std::fs::{File, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

/// Is renamed to its path when it is kept, and removed otherwise.
pub struct AtomicFile {
    pub file: NamedTempFile,
    pub path: PathBuf,
}

impl AtomicFile {
    pub fn of(path: &Path) -> Result<Self> {
        let path = std::path::absolute(path)?;
        let file = NamedTempFile::new_in(path.parent().unwrap_or(&path));
        Ok(Self {
            file: file.with_context(|| format!("cannot write {}", path.display()))?,
            path,
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file
            .write_all(bytes)
            .with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// A name server has to read a zone. Other files are for their owner alone.
    pub fn let_all_read(&self) -> Result<()> {
        Ok(self
            .file
            .as_file()
            .set_permissions(Permissions::from_mode(0o644))?)
    }

    pub fn keep(self) -> Result<PathBuf> {
        let Self { file, path } = self;
        let keep = || -> Result<()> {
            file.as_file().sync_all()?;
            file.persist(&path)?;
            Ok(File::open(path.parent().unwrap_or(&path))?.sync_all()?)
        };
        keep()
            .with_context(|| format!("cannot write {}", path.display()))
            .map(|()| path)
    }
}
