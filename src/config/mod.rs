//! A node's configuration file. `config/node.toml` describes each key.

pub mod catalog;
pub mod data_key;

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::setting::{BadSetting, require};
use eppcluster_registry::types::time::Wait;
use eppcluster_store::{ClusterId, NodeId};
use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::file::text;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub cluster: ClusterId,
    pub node: NodeId,
    pub data: PathBuf,
    pub seed: PathBuf,
    pub data_key: PathBuf,
    pub tls: ClusterTls,
    pub epp: Epp,
    pub peer: Peer,
    pub operator: Listener,
    pub metrics: Listener,
    pub rdap: Option<Rdap>,
    #[serde(default, skip_serializing)]
    pub publish: Vec<Publish>,
    #[serde(default, skip_serializing)]
    pub limits: Limits,
    #[serde(default, skip_serializing)]
    pub actors: Actors,
    #[serde(default, skip_serializing)]
    pub storage: Storage,
    #[serde(default, skip_serializing)]
    pub log: Log,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClusterTls {
    pub ca: PathBuf,
    pub cert: PathBuf,
    pub key: PathBuf,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Epp {
    pub listen: SocketAddr,
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub server_name: Option<String>,
    pub threads: Option<u8>,
    #[serde(default, skip_serializing)]
    pub trusted_proxies: Vec<Network>,
}

/// Written in CIDR notation, or as one address.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Network(pub IpNet);

impl std::str::FromStr for Network {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        text.parse()
            .or_else(|_| text.parse::<IpAddr>().map(|ip| ip.to_canonical().into()))
            .map(Self)
            .map_err(|_| "expected an address or a network, such as 192.0.2.0/24")
    }
}

impl TryFrom<String> for Network {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Peer {
    pub listen: SocketAddr,
    pub advertise: String,
    #[serde(default, skip_serializing)]
    pub detours: Vec<Detour>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Detour {
    pub node: NodeId,
    pub address: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Listener {
    pub listen: SocketAddr,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rdap {
    pub listen: SocketAddr,
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub base_url: Option<String>,
    #[serde(default = "Rdap::rate_limit", skip_serializing)]
    pub rate_limit: u32,
    #[serde(default = "Rdap::total_rate_limit", skip_serializing)]
    pub total_rate_limit: u32,
}

impl Rdap {
    fn rate_limit() -> u32 {
        50
    }

    fn total_rate_limit() -> u32 {
        500
    }

    pub fn at(listen: SocketAddr) -> Self {
        Self {
            listen,
            cert: None,
            key: None,
            base_url: None,
            rate_limit: Self::rate_limit(),
            total_rate_limit: Self::total_rate_limit(),
        }
    }

    fn validate(&self) -> Result<(), BadSetting> {
        require(
            self.cert.is_some() == self.key.is_some(),
            "rdap.cert",
            "must be given together with rdap.key",
        )?;
        let is_url = |url: &String| url.starts_with("http://") || url.starts_with("https://");
        require(
            self.base_url.as_ref().is_none_or(is_url),
            "rdap.base_url",
            "must begin with https:// or http://",
        )?;
        require(
            self.rate_limit > 0 && self.total_rate_limit > 0,
            "rdap",
            "a rate limit must be 1 or more",
        )
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Publish {
    pub zone: ZoneName,
    pub file: PathBuf,
    pub every: Wait,
    /// A program and its arguments.
    #[serde(default)]
    pub reload: Vec<String>,
    #[serde(default = "Publish::max_shrink_percent")]
    pub max_shrink_percent: u8,
}

impl Publish {
    fn max_shrink_percent() -> u8 {
        5
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub command_deadline: Wait,
    pub handshake_timeout: Wait,
    pub login_timeout: Wait,
    pub idle_timeout: Wait,
    pub frame_timeout: Wait,
    pub failed_logins: u8,
    pub max_connections: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            command_deadline: Wait::seconds(5),
            handshake_timeout: Wait::seconds(10),
            login_timeout: Wait::seconds(60),
            idle_timeout: Wait::seconds(600),
            frame_timeout: Wait::seconds(30),
            failed_logins: 3,
            max_connections: 20_000,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Actors {
    threads: Option<u8>,
    memory_mib: u32,
}

impl Default for Actors {
    fn default() -> Self {
        Self {
            threads: None,
            memory_mib: 64,
        }
    }
}

impl Actors {
    const MAX_THREADS: u8 = 64;

    pub fn memory_bytes(&self) -> usize {
        (self.memory_mib as usize).saturating_mul(1 << 20)
    }

    pub fn threads(&self) -> u8 {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.unwrap_or_else(|| Self::threads_for(cores()))
    }

    /// A quarter of the cores are left to the disk's threads. With few, waking another thread costs
    /// more than the work that it would take over.
    fn threads_for(cores: usize) -> u8 {
        match cores {
            ..4 => 1,
            _ => (cores - cores / 4).min(32) as u8,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Storage {
    pub cache_mib: u32,
    pub min_free_mib: u32,
    pub snapshot_after_kib: u32,
}

impl Default for Storage {
    fn default() -> Self {
        Self {
            cache_mib: 640,
            min_free_mib: 64,
            snapshot_after_kib: 16 << 10,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Log {
    pub level: Level,
    pub format: Format,
    pub commands: LoggedCommands,
}

impl Log {
    pub fn commands(&self) -> LoggedCommands {
        match self.level {
            Level::Error | Level::Warn => LoggedCommands::None,
            Level::Info => self.commands,
            Level::Debug => LoggedCommands::All,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LoggedCommands {
    None,
    /// Everything but queries, which are most of a registry's traffic and settle no dispute.
    #[default]
    Transforms,
    All,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl Config {
    /// Relative paths are taken from the file's folder.
    pub fn load(path: &Path) -> Result<Self> {
        let mut config: Self = text::read_toml(path)?;
        config
            .validate()
            .with_context(|| path.display().to_string())?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let Self {
            data,
            seed,
            data_key,
            tls,
            epp,
            rdap,
            publish,
            ..
        } = &mut config;
        let of_rdap = rdap
            .iter_mut()
            .flat_map(|rdap| rdap.cert.iter_mut().chain(&mut rdap.key));
        let more = of_rdap.chain(publish.iter_mut().map(|job| &mut job.file));
        let paths = [
            data,
            seed,
            data_key,
            &mut tls.ca,
            &mut tls.cert,
            &mut tls.key,
        ]
        .into_iter();
        for path in paths.chain(&mut epp.cert).chain(&mut epp.key).chain(more) {
            *path = folder.join(&path);
        }
        Ok(config)
    }

    pub fn detours(&self) -> BTreeMap<NodeId, String> {
        self.peer
            .detours
            .iter()
            .map(|detour| (detour.node, detour.address.clone()))
            .collect()
    }

    fn validate(&self) -> Result<(), BadSetting> {
        let (limits, epp) = (&self.limits, &self.epp);
        let has_port = |address: &str| {
            address
                .rsplit_once(':')
                .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
        };
        self.rdap.as_ref().map_or(Ok(()), Rdap::validate)?;
        for job in &self.publish {
            require(
                job.every >= Wait::seconds(1),
                "publish.every",
                "must be 1s or longer",
            )?;
            require(
                job.max_shrink_percent <= 100,
                "publish.max_shrink_percent",
                "must be at most 100",
            )?;
        }
        require(
            (1..=Actors::MAX_THREADS).contains(&self.actors.threads()),
            "actors.threads",
            "must be from 1 to 64",
        )?;
        require(self.node.0 > 0, "node", "must be 1 or more")?;
        require(
            has_port(&self.peer.advertise),
            "peer.advertise",
            "must be host:port",
        )?;
        let mut detours = self.peer.detours.iter();
        require(
            detours.all(|detour| has_port(&detour.address)),
            "peer.detours",
            "an address must be host:port",
        )?;
        require(
            epp.cert.is_some() == epp.key.is_some(),
            "epp.cert",
            "must be given together with epp.key",
        )?;
        require(
            epp.trusted_proxies.iter().all(|it| it.0.prefix_len() > 0),
            "epp.trusted_proxies",
            "must not be every address, or any client could choose its own",
        )?;
        let name_length = epp.server_name.as_ref().map(|name| name.chars().count());
        require(
            name_length.is_none_or(|n| (3..=64).contains(&n)),
            "epp.server_name",
            "must have 3 to 64 characters",
        )?;
        require(
            (Wait::seconds(1)..=Wait::seconds(300)).contains(&limits.command_deadline),
            "limits.command_deadline",
            "must be from 1s to 5m",
        )?;
        for (key, timeout) in [
            ("limits.handshake_timeout", limits.handshake_timeout),
            ("limits.login_timeout", limits.login_timeout),
            ("limits.idle_timeout", limits.idle_timeout),
            ("limits.frame_timeout", limits.frame_timeout),
        ] {
            require(timeout > Wait::seconds(0), key, "must be longer than zero")?;
        }
        for (key, number) in [
            ("limits.failed_logins", limits.failed_logins.into()),
            ("limits.max_connections", limits.max_connections),
            ("storage.cache_mib", self.storage.cache_mib),
            (
                "storage.snapshot_after_kib",
                self.storage.snapshot_after_kib,
            ),
        ] {
            require(number > 0, key, "must be 1 or more")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
