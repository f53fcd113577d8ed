//! The data folder: whose it is, which format it has, and that one process uses it at a time.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::backup::archive::ArchiveError;
use crate::format::id::{ClusterId, NodeId};

/// The version of everything in a data folder.
const FORMAT: u32 = 1;

/// What to do about a node whose own copy cannot be trusted.
pub(crate) const REPLACE: &str =
    "replace this node: `eppcluster cluster add-node`, then `eppcluster cluster remove-node`";

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("another process is using it")]
    InUse,
    #[error(
        "it has format {0}, and this version reads formats up to {FORMAT}: run a newer version"
    )]
    NewerFormat(u32),
    #[error("it belongs to another node or cluster: its IDENTITY file says {0:?}")]
    Foreign(String),
    #[error("its Raft log is damaged ({0}); {REPLACE}")]
    DamagedLog(String),
    #[error("its disk is full: {free_mib} MiB are free, and the node needs {needed_mib}")]
    Full { free_mib: u64, needed_mib: u64 },
    #[error("it is new, and the seed to fill it from is unusable: {0}")]
    Seed(#[from] ArchiveError),
}

pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path, cluster: ClusterId, node: NodeId) -> Result<Self, OpenError> {
        fs::create_dir_all(path.join("snapshots"))?;
        let lock = File::create(path.join("LOCK"))?;
        lock.try_lock().map_err(|_| OpenError::InUse)?;
        let folder = Self {
            path: path.to_owned(),
            _lock: lock,
        };

        let owner = format!("cluster {cluster}\nnode {node}\n");
        match fs::read_to_string(path.join("IDENTITY")) {
            Ok(text) => check_identity(&text, &owner)?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                folder.write("IDENTITY", &format!("format {FORMAT}\n{owner}"))?;
                sync(&path.join(".."))?;
            }
            Err(error) => return Err(error.into()),
        }
        Ok(folder)
    }

    /// Replaces a small file, durably and all at once.
    pub fn write(&self, name: &str, text: &str) -> io::Result<()> {
        let temporary = self.path.join(format!("{name}.new"));
        let mut file = File::create(&temporary)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        fs::rename(temporary, self.path.join(name))?;
        sync(&self.path)
    }

    pub fn require_free(&self, needed_mib: u64) -> Result<(), OpenError> {
        let space = rustix::fs::statvfs(&self.path).map_err(io::Error::from)?;
        let free_mib = space.f_bavail.saturating_mul(space.f_frsize) >> 20;
        if free_mib < needed_mib {
            return Err(OpenError::Full {
                free_mib,
                needed_mib,
            });
        }
        Ok(())
    }
}

fn check_identity(text: &str, owner: &str) -> Result<(), OpenError> {
    let foreign = || OpenError::Foreign(text.trim().replace('\n', ", "));
    let (first, rest) = text.split_once('\n').ok_or_else(foreign)?;
    let format = first
        .strip_prefix("format ")
        .and_then(|number| number.parse().ok());
    match format.ok_or_else(foreign)? {
        format if format > FORMAT => Err(OpenError::NewerFormat(format)),
        _ if rest != owner => Err(foreign()),
        _ => Ok(()),
    }
}

/// Works on a folder too, whose names it makes durable.
pub fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}
