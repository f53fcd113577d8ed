//! When this node last completed each kind of export. It is kept in the data folder, so that an
//! alert on a backup's age is right across a restart. Nothing but monitoring depends on it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eppcluster_registry::types::name::ZoneName;
use serde::{Deserialize, Serialize};
use tokio::task::spawn_blocking;

use crate::config::catalog::SharedCatalog;

const FILE: &str = "EXPORTED";

/// In seconds since 1970, by the real clock.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ExportTimes {
    /// 0 for never.
    pub backup: i64,
    pub zones: BTreeMap<ZoneName, i64>,
    pub deposits: BTreeMap<ZoneName, i64>,
    pub published: BTreeMap<ZoneName, i64>,
}

#[derive(Clone)]
pub struct LastExports {
    times: Arc<Mutex<ExportTimes>>,
    /// Held while the file is written, which no reader of the times should wait for.
    file: Arc<Mutex<PathBuf>>,
    clock: SharedCatalog,
}

impl LastExports {
    /// A file that is missing or damaged says "never", which errs towards an alert.
    pub fn open(data: &Path, clock: SharedCatalog) -> Self {
        let file = data.join(FILE);
        let times = serde_json::from_slice(&fs::read(&file).unwrap_or_default());
        Self {
            times: Arc::new(Mutex::new(times.unwrap_or_default())),
            file: Arc::new(Mutex::new(file)),
            clock,
        }
    }

    pub fn times(&self) -> ExportTimes {
        lock(&self.times).clone()
    }

    pub async fn note_backup(&self) {
        lock(&self.times).backup = self.now();
        self.save().await;
    }

    pub async fn note_zone_file(&self, zone: &ZoneName) {
        lock(&self.times).zones.insert(zone.clone(), self.now());
        self.save().await;
    }

    pub async fn note_deposit(&self, zone: &ZoneName) {
        lock(&self.times).deposits.insert(zone.clone(), self.now());
        self.save().await;
    }

    pub async fn note_published(&self, zone: &ZoneName) {
        lock(&self.times).published.insert(zone.clone(), self.now());
        self.save().await;
    }

    fn now(&self) -> i64 {
        self.clock.real_time().0 / 1000
    }

    async fn save(&self) {
        let own = self.clone();
        if let Ok(Err(error)) = spawn_blocking(move || own.write()).await {
            tracing::warn!(%error, "cannot write {FILE} in the data folder");
        }
    }

    fn write(&self) -> io::Result<()> {
        let file = lock(&self.file);
        let path = file.with_extension("new");
        let mut temporary = File::create(&path)?;
        temporary.write_all(&serde_json::to_vec(&self.times())?)?;
        temporary.sync_all()?;
        fs::rename(path, &*file)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
