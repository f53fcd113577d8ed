//! An operator's profile: where the cluster's nodes are, and the certificate that opens them.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::file::text;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    /// Operator ports as `host:port`, tried in order.
    pub nodes: Vec<String>,
    pub ca: PathBuf,
    pub cert: PathBuf,
    pub key: PathBuf,
    /// These two are needed only to add a node.
    pub ca_key: Option<PathBuf>,
    pub data_key: Option<PathBuf>,
}

impl Profile {
    pub const FILE: &str = "profile.toml";

    /// Relative paths are taken from the file's folder.
    pub fn load(path: &Path) -> Result<Self> {
        ensure!(
            path.exists(),
            "there is no profile at {}: give one with --profile or EPPCLUSTER_PROFILE, or start a sandbox with `eppcluster dev`",
            path.display()
        );
        let mut profile: Self = text::read_toml(path)?;
        ensure!(
            !profile.nodes.is_empty(),
            "{}: nodes: must name at least one node",
            path.display()
        );
        let folder = path.parent().unwrap_or(Path::new(""));
        let Self {
            ca,
            cert,
            key,
            ca_key,
            data_key,
            ..
        } = &mut profile;
        for path in [ca, cert, key].into_iter().chain(ca_key).chain(data_key) {
            *path = folder.join(&path);
        }
        Ok(profile)
    }

    /// Changes the list of nodes in the file, and leaves its paths as they are written.
    pub fn edit_nodes(path: &Path, edit: impl FnOnce(&mut Vec<String>)) -> Result<()> {
        let mut profile: Self = text::read_toml(path)?;
        edit(&mut profile.nodes);
        Ok(std::fs::write(path, toml::to_string(&profile)?)?)
    }
}
