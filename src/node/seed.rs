//! A node's seed fills its data folder once.
//!
//! Only another node can tell a wiped data folder from a new one. A lone node, or a majority
//! that was wiped together, would start again from the seed and serve a registry that has lost
//! everything since. So a file beside the seed says who has used it.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::PathBuf;

use crate::config::Config;

fn used_mark(config: &Config) -> (PathBuf, String) {
    let user = format!("cluster {}\nnode {}\n", config.cluster, config.node);
    (config.seed.with_added_extension("used"), user)
}

fn is_used(config: &Config) -> bool {
    let (path, user) = used_mark(config);
    fs::read_to_string(path).is_ok_and(|text| text == user)
}

pub fn open(config: &Config) -> io::Result<BufReader<File>> {
    if is_used(config) {
        return Err(io::Error::other(format!(
            "{} says that this node has run before, so its log is lost; mount its disk, or \
             replace this node (`eppcluster cluster add-node`, then `eppcluster cluster remove-node`), \
             or restore a backup. To start a whole cluster afresh, delete that file on every node",
            used_mark(config).0.display()
        )));
    }
    let unreadable = |error| io::Error::other(format!("{}: {error}", config.seed.display()));
    File::open(&config.seed)
        .map(BufReader::new)
        .map_err(unreadable)
}

/// Call this once the data folder is filled. The seed's folder may be read-only.
pub fn mark_used(config: &Config) {
    let (path, user) = used_mark(config);
    if config.seed.exists()
        && !is_used(config)
        && let Err(error) = fs::write(&path, user)
    {
        tracing::warn!(
            %error,
            "cannot write {}; delete the seed, so that a lost data folder is not filled from it again",
            path.display()
        );
    }
}
