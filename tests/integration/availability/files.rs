//! Looking at a node's data folder, and damaging it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Node, wait_for};

/// The largest first.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files = Vec::from_iter(paths.filter(|path| path.is_file()));
    files
        .sort_by_cached_key(|path| std::cmp::Reverse(path.metadata().map_or(0, |file| file.len())));
    files
}

pub fn flip_middle_byte(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x10;
    fs::write(path, bytes).unwrap();
}

/// Flips a bit wherever `text` is in the files of `folder`, which must have it.
pub fn damage_text(folder: &Path, text: &str) {
    let mut damaged = 0;
    for path in files_in(folder) {
        let mut bytes = fs::read(&path).unwrap();
        for at in 0..bytes.len() {
            if bytes[at..].starts_with(text.as_bytes()) {
                bytes[at] ^= 0x01;
                damaged += 1;
            }
        }
        fs::write(path, bytes).unwrap();
    }
    assert!(damaged > 0, "{text} is nowhere in {}", folder.display());
}

/// Opens the `state/` of a node that is stopped. A key begins with two bytes of shard, and
/// its value is a chunk of records.
pub fn with_state<T>(node: &Node, act: impl FnOnce(&sled::Db) -> T) -> T {
    let config = sled::Config::new()
        .path(node.data.join("state"))
        .flush_every_ms(None);
    let state = wait_for("state/ is unlocked", || config.open().ok());
    let result = act(&state);
    state.flush().unwrap();
    drop((state, config));
    wait_for("state/ is unlocked", || {
        fs::File::open(node.data.join("state/db"))
            .unwrap()
            .try_lock()
            .ok()
    });
    result
}

/// The shards of data of which a stopped node has records.
pub fn shards_stored(node: &Node) -> BTreeSet<u16> {
    let shard =
        |key: sled::Result<sled::IVec>| u16::from_be_bytes(*key.unwrap().first_chunk().unwrap());
    with_state(node, |state| {
        state
            .range([0, 1]..[0xff, 0xff])
            .keys()
            .map(shard)
            .collect()
    })
}

/// The shards of data of which a node has a snapshot.
pub fn shards_in_snapshots(node: &Node) -> BTreeSet<u16> {
    let shard = |path: &PathBuf| path.file_name()?.to_str()?.split('-').next()?.parse().ok();
    files_in(&node.data.join("snapshots"))
        .iter()
        .filter_map(shard)
        .filter(|shard| *shard > 0)
        .collect()
}

/// Gives the first record of `table` in any shard of data a new value, or removes it. Returns
/// its chunk's key, and the chunk as it was.
pub fn replace_first(state: &sled::Db, table: u8, new: Option<&str>) -> (sled::IVec, sled::IVec) {
    for (key, chunk) in state.range([0, 1]..[0xff, 0xff]).map(Result::unwrap) {
        let plain = match &chunk[..] {
            [1, _, _, _, _, packed @ ..] => lz4_flex::decompress(packed, 1 << 20).unwrap(),
            plain => plain.to_vec(),
        };
        let (mut rest, mut name, mut records) = (&plain[..], Vec::new(), Vec::new());
        while !rest.is_empty() {
            let ((shared, own, value), after): ((usize, &[u8], &[u8]), _) =
                postcard::take_from_bytes(rest).unwrap();
            name = [&name[..shared], own].concat();
            records.push((name.clone(), Some(value)));
            rest = after;
        }
        let Some(first) = records.iter_mut().find(|(name, _)| name[0] == table) else {
            continue;
        };
        first.1 = new.map(str::as_bytes);
        let write = |(name, value): (Vec<u8>, Option<&[u8]>)| {
            postcard::to_stdvec(&(0_usize, name, value?)).ok()
        };
        let changed: Vec<u8> = records.into_iter().filter_map(write).flatten().collect();
        state.insert(&key, changed).unwrap();
        return (key, chunk);
    }
    panic!("there is no record of table {}", char::from(table));
}
