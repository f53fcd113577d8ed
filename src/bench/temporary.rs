//! A sandbox for one run: three nodes on free loopback ports, in a folder that goes with them.

use std::net::{Ipv4Addr, TcpListener};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::deploy::NodeAddress;
use crate::deploy::sandbox::Sandbox;
use crate::deploy::supervise::Processes;

const NODES: u16 = 3;
/// Below the ports that the kernel gives to outgoing connections, such as the nodes' own.
const BASE_PORTS: Range<u16> = 20_000..32_000;

pub struct TemporarySandbox {
    pub sandbox: Sandbox,
    processes: Processes,
    folder: TempDir,
}

impl TemporarySandbox {
    /// Not to be cancelled: the folder would be removed under nodes that still write to it.
    pub async fn start() -> Result<Self> {
        let folder =
            TempDir::with_prefix("eppcluster-bench-").context("cannot make a temporary folder")?;
        let sandbox = Sandbox::create(folder.path(), NODES, free_ports()?, None, &[])?;
        let processes = Processes::start(&sandbox).await?;
        Ok(Self {
            sandbox,
            processes,
            folder,
        })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub async fn remove(self) -> Result<()> {
        self.processes.stop().await;
        self.folder
            .close()
            .context("cannot remove the temporary sandbox")
    }
}

/// The first of enough in a row.
fn free_ports() -> Result<u16> {
    let is_free = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok();
    (0..100)
        .map(|_| rand::random_range(BASE_PORTS))
        .find(|base| (*base..base + NODES * NodeAddress::PORTS).all(is_free))
        .context("found no free ports on loopback")
}
