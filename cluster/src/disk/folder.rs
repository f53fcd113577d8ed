//! The data folder: whose it is, which format it has, and that one process uses it at a time.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU8, Ordering};

use eppcluster_keyspace::Version;

use crate::backup::archive::ArchiveError;
use crate::format::id::{ClusterId, NodeId};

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
        "it has format {format}, and this version reads formats up to {}: run a newer version",
        Version::LATEST
    )]
    NewerFormat { format: u32 },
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
    /// The lines of `IDENTITY` after its format.
    owner: String,
    /// The newest format of anything in the folder, as `IDENTITY` has it.
    format: AtomicU8,
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path, cluster: ClusterId, node: NodeId) -> Result<Self, OpenError> {
        fs::create_dir_all(path.join("snapshots"))?;
        let lock = File::create(path.join("LOCK"))?;
        lock.try_lock().map_err(|_| OpenError::InUse)?;
        let folder = Self {
            path: path.to_owned(),
            owner: format!("cluster {cluster}\nnode {node}\n"),
            format: AtomicU8::new(0),
            _lock: lock,
        };
        match fs::read_to_string(path.join("IDENTITY")) {
            Ok(text) => folder
                .format
                .store(check_identity(&text, &folder.owner)?.0, Ordering::SeqCst),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                // Its seed will raise it.
                folder.raise_format(Version::ONE)?;
                sync(&path.join(".."))?;
            }
            Err(error) => return Err(error.into()),
        }
        Ok(folder)
    }

    pub fn format(&self) -> Version {
        Version(self.format.load(Ordering::SeqCst))
    }

    /// From then on, a release that cannot read `format` refuses the folder.
    pub fn raise_format(&self, format: Version) -> io::Result<()> {
        if format > self.format() {
            self.write("IDENTITY", &format!("format {format}\n{}", self.owner))?;
            self.format.store(format.0, Ordering::SeqCst);
        }
        Ok(())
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

fn check_identity(text: &str, owner: &str) -> Result<Version, OpenError> {
    let foreign = || OpenError::Foreign(text.trim().replace('\n', ", "));
    let (first, rest) = text.split_once('\n').ok_or_else(foreign)?;
    let format = first
        .strip_prefix("format ")
        .and_then(|number| number.parse().ok());
    match format.ok_or_else(foreign)? {
        format if format > u32::from(Version::LATEST.0) => Err(OpenError::NewerFormat { format }),
        format if format == 0 || rest != owner => Err(foreign()),
        format => Ok(Version(format as u8)),
    }
}

/// Works on a folder too, whose names it makes durable.
pub fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}
