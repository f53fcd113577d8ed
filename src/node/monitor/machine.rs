//! Measures the process and its disk. It reads `/proc` and the data folder, so it blocks. What
//! cannot be read is left out.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use rustix::process::{Resource, getrlimit};

use super::exposition::Exposition;
use crate::config::Config;

const FOLDERS: [&str; 3] = ["log", "snapshots", "state"];
/// Of one folder, so that a scrape stays cheap whatever is put there.
const MAX_FILES: usize = 10_000;

#[derive(Clone)]
pub struct Machine {
    data: PathBuf,
    min_free_bytes: u64,
    started: Timestamp,
}

impl Machine {
    pub fn new(config: &Config) -> Self {
        Self {
            data: config.data.clone(),
            min_free_bytes: u64::from(config.storage.min_free_mib) << 20,
            started: Timestamp::now(),
        }
    }

    pub fn measure(&self, out: &mut Exposition) {
        out.gauge("process_start_time_seconds", "When the process started.")
            .is(self.started.as_second());
        measure_usage(out);
        measure_descriptors(out);
        self.measure_disk(out);
    }

    fn measure_disk(&self, out: &mut Exposition) {
        out.gauge(
            "storage_disk_min_free_bytes",
            "The node stops when its disk has less than this free.",
        )
        .is(self.min_free_bytes);
        let size = |folder| Some((folder, size_of_folder(&self.data.join(folder))?));
        out.gauge(
            "storage_folder_bytes",
            "What a part of the data folder takes.",
        )
        .by("folder", FOLDERS.into_iter().filter_map(size));
        let Ok(disk) = rustix::fs::statvfs(&self.data) else {
            return;
        };
        let bytes = |blocks: u64| blocks.saturating_mul(disk.f_frsize);
        out.gauge(
            "storage_disk_free_bytes",
            "What the node may still write to the data folder's file system.",
        )
        .is(bytes(disk.f_bavail));
        out.gauge(
            "storage_disk_used_bytes",
            "What is in use on the data folder's file system.",
        )
        .is(bytes(disk.f_blocks.saturating_sub(disk.f_bfree)));
    }
}

fn size_of_folder(path: &Path) -> Option<u64> {
    let (mut folders, mut files_left, mut bytes) = (vec![fs::read_dir(path).ok()?], MAX_FILES, 0);
    while let Some(folder) = folders.pop() {
        for entry in folder.flatten().take(files_left) {
            files_left -= 1;
            match entry.metadata() {
                Ok(file) if file.is_dir() => folders.extend(fs::read_dir(entry.path())),
                Ok(file) => bytes += file.blocks() * 512,
                Err(_) => {}
            }
        }
    }
    Some(bytes)
}

fn measure_usage(out: &mut Exposition) {
    let stat = fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let [
        Some(user),
        Some(system),
        Some(threads),
        Some(mapped),
        Some(pages),
    ] = [14, 15, 20, 23, 24].map(|number| stat_field(&stat, number))
    else {
        return;
    };
    out.counter(
        "process_cpu_seconds_total",
        "User and system CPU time spent.",
    )
    .is((user + system) as f64 / rustix::param::clock_ticks_per_second() as f64);
    out.gauge("process_threads", "Threads of the process.")
        .is(threads);
    out.gauge("process_virtual_memory_bytes", "Virtual memory size.")
        .is(mapped);
    out.gauge("process_resident_memory_bytes", "Resident memory size.")
        .is(pages * rustix::param::page_size() as u64);
}

/// By its number in proc_pid_stat(5). The second is the program's name, which may hold anything.
fn stat_field(stat: &str, number: usize) -> Option<u64> {
    let (_, rest) = stat.rsplit_once(") ")?;
    rest.split(' ').nth(number.checked_sub(3)?)?.parse().ok()
}

fn measure_descriptors(out: &mut Exposition) {
    if let Ok(open) = fs::read_dir("/proc/self/fd") {
        out.gauge("process_open_fds", "Open file descriptors.")
            .is(open.count());
    }
    if let Some(limit) = getrlimit(Resource::Nofile).current {
        out.gauge("process_max_fds", "The limit on open file descriptors.")
            .is(limit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_with_spaces_and_brackets_does_not_shift_the_fields() {
        assert_eq!(stat_field("7 (a) 1 (b) S 4 5", 5), Some(5));
        assert_eq!(stat_field("", 5), None);
    }
}
