//! A sandbox for one run: three nodes on free loopback ports, in a folder that goes with them.

use std::net::{Ipv4Addr, TcpListener};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use eppcluster_registry::operator::registrar::RegistrarChange;
use serde::de::IgnoredAny;
use tempfile::TempDir;

use super::clearinghouse::Clearinghouse;
use crate::deploy::address::NodeAddress;
use crate::deploy::sandbox::{Plan, Sandbox};
use crate::deploy::supervise::Processes;
use crate::operator::api::Command;
use crate::operator::api::launch::Imported;
use crate::operator::client::Client;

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
        let sandbox = Sandbox::create(
            folder.path(),
            Plan {
                nodes: NODES,
                base_port: free_ports()?,
                ..Plan::default()
            },
        )?;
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

    /// Lets each registrar have that many sessions, however often they are lost and opened again.
    pub async fn admit(&self, sessions: u32) -> Result<()> {
        let operator = Client::new(&self.sandbox.profile)?;
        for registrar in &self.sandbox.registrars {
            let raise = Command::RegistrarSet {
                id: registrar.id.clone(),
                password: None,
                settings: RegistrarChange {
                    max_connections: Some(sessions.saturating_mul(2).saturating_add(NODES.into())),
                    ..RegistrarChange::default()
                },
            };
            operator.call::<IgnoredAny>(&raise).await?;
        }
        Ok(())
    }

    /// Only here, as it would displace the Clearinghouse of a registry that lives on.
    pub async fn trust(&self, clearinghouse: &Clearinghouse) -> Result<()> {
        let operator = Client::new(&self.sandbox.profile)?;
        let begin = Command::TmchBegin {
            zone: None,
            lists: Vec::new(),
            trust: clearinghouse.trust.clone(),
        };
        let finish = Command::TmchFinish {
            import: operator.call(&begin).await?,
            trust: clearinghouse.trust.clone(),
        };
        operator.call::<Imported>(&finish).await.map(drop)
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
