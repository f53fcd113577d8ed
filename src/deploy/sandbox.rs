//! A sandbox: a permissive cluster on loopback, described by its `dev.json`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use eppcluster_registry::catalog::Settings;
use eppcluster_registry::catalog::registrar::Registrar;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::policy::{Billing, FeeRule, ZonePolicy};
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::time::{Moment, Wait};
use eppcluster_store::{ArchiveReader, Layout, NodeId, Version};
use serde::{Deserialize, Serialize};

use super::address::{NodeAddress, Port};
use super::first_records::{self, DEFAULT_REPLICAS, DEFAULT_SHARDS};
use super::{CA_FILE, CONFIG_FILE, DATA_FOLDER, Founder, node_folder};
use crate::file::text;
use crate::net::password;
use crate::operator::client::profile::Profile;

pub const DEFAULT_FOLDER: &str = "sandbox";
pub const MAX_NODES: u16 = 100 / NodeAddress::PORTS;
const FILE: &str = "dev.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sandbox {
    pub ca: PathBuf,
    pub profile: PathBuf,
    pub nodes: Vec<SandboxNode>,
    pub registrars: Vec<SandboxRegistrar>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SandboxNode {
    pub epp: String,
    pub metrics: String,
    #[serde(default)]
    pub rdap: String,
    pub config: PathBuf,
    pub data: PathBuf,
    /// Its process id, which `dev` knows once it has started it. It is never in the file.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub pid: Option<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SandboxRegistrar {
    pub id: RegistrarId,
    pub password: Secret,
    pub cert: PathBuf,
    pub key: PathBuf,
}

/// What a new sandbox is to be.
pub struct Plan<'a> {
    pub nodes: u16,
    pub shards: u16,
    pub base_port: u16,
    /// Where the registry's clock starts.
    pub now: Option<Moment>,
    /// With none it has the usual three.
    pub zones: &'a [ZoneName],
}

impl Default for Plan<'_> {
    fn default() -> Self {
        Self {
            nodes: 3,
            shards: DEFAULT_SHARDS,
            base_port: 7700,
            now: None,
            zones: &[],
        }
    }
}

impl Sandbox {
    /// None if `folder` holds no sandbox.
    pub fn find(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let sandbox: Self = serde_json::from_str(&text::read(&path)?)
            .with_context(|| path.display().to_string())?;
        ensure!(
            sandbox.ca.canonicalize().ok() == Some(folder.join(CA_FILE).canonicalize()?),
            "{} names files in another folder, so this sandbox was moved or copied; correct its paths",
            path.display()
        );
        Ok(Some(sandbox))
    }

    pub fn create(folder: &Path, plan: Plan) -> Result<Self> {
        let Plan {
            nodes,
            shards,
            base_port,
            now,
            zones,
        } = plan;
        let last_port = u32::from(base_port) + u32::from(nodes * NodeAddress::PORTS);
        ensure!(
            base_port > 0 && last_port <= 65536,
            "--base-port leaves no room for {nodes} nodes' ports"
        );
        let folder = &std::path::absolute(folder)?;
        let addresses: Vec<_> = (0..nodes)
            .map(|n| NodeAddress::loopback(base_port + n * NodeAddress::PORTS))
            .collect();
        let founder = Founder::new()?;

        let (mut accounts, mut credentials) = (Vec::new(), Vec::new());
        // IANA keeps these two numbers for tests.
        for (id, iana_id) in [("reg-a", 9995), ("reg-b", 9996)] {
            let (issued, password) = (founder.authority.registrar(id)?, password::generate());
            let registrar = Registrar {
                certificates: [issued.fingerprint].into(),
                max_connections: 1000,
                rate_limit: 0,
                iana_id: Some(iana_id),
                ..Registrar::new(id.parse()?)
            };
            accounts.push((registrar, password::hash(&password)?));
            credentials.push((id, password, issued));
        }
        let layout = Layout::new(shards);
        let archive = first_records::archive(
            Version::LATEST,
            &layout,
            &first_records::records(Version::LATEST, &layout, &settings(now, zones)?, accounts)?,
        )?;
        founder.found(
            folder,
            &addresses,
            DEFAULT_REPLICAS,
            ArchiveReader::new(&archive[..])?,
        )?;

        let mut sandbox = Self {
            ca: folder.join(CA_FILE),
            profile: folder.join(Profile::FILE),
            nodes: Vec::new(),
            registrars: Vec::new(),
        };
        for (id, address) in (1..).map(NodeId).zip(&addresses) {
            let own = node_folder(folder, id);
            super::make_folder(&own.join(DATA_FOLDER))?;
            sandbox.nodes.push(SandboxNode {
                pid: None,
                epp: address.reach(Port::Epp),
                metrics: address.reach(Port::Metrics),
                rdap: address.reach(Port::Rdap),
                config: own.join(CONFIG_FILE),
                data: own.join(DATA_FOLDER),
            });
        }
        for (id, password, issued) in credentials {
            let (cert, key) = super::write_issued(folder, id, &issued)?;
            sandbox.registrars.push(SandboxRegistrar {
                id: id.parse()?,
                password,
                cert,
                key,
            });
        }
        // Last and all at once, as scripts wait for it.
        let temporary = folder.join(format!("{FILE}.new"));
        super::write_secret(
            &temporary,
            &(serde_json::to_string_pretty(&sandbox)? + "\n"),
        )?;
        std::fs::rename(temporary, folder.join(FILE))?;
        Ok(sandbox)
    }
}

const ZONES: [&str; 3] = [
    "name = 'example'",
    "name = 'sunrise.test'\nlaunch.phases = [{ phase = 'sunrise', applications = true, allocate_early = true }]",
    "name = 'claims.test'\nlaunch = { draft_notices = true, phases = [{ phase = 'claims' }, { phase = 'claims2' }] }",
];

fn settings(now: Option<Moment>, zones: &[ZoneName]) -> Result<Settings> {
    ensure!(
        zones.len() == 1 || !zones.iter().any(ZoneName::is_root),
        "the root zone is served only by a cluster of its own"
    );
    let zones: Vec<ZonePolicy> = match zones {
        [] => ZONES
            .into_iter()
            .map(text::parse_toml)
            .collect::<Result<_>>()?,
        names => names.iter().cloned().map(ZonePolicy::new).collect(),
    };
    let furnished = |mut zone: ZonePolicy| {
        zone.transfers.lock_after_create = Wait::seconds(0);
        zone.transfers.lock_after_transfer = Wait::seconds(0);
        zone.billing = Some(Billing {
            create: Amount::whole(10),
            renew: Amount::whole(10),
            transfer: None,
            restore: Amount::whole(40),
            require_fee: FeeRule::Premium,
        });
        if !zone.name.is_root() {
            zone.dns.name_servers = vec!["ns.sandbox.invalid".to_owned()];
        }
        (zone.name.clone(), zone.with_later_defaults())
    };
    Ok(Settings {
        zones: zones.into_iter().map(furnished).collect(),
        sandbox: true,
        clock_offset: now.map_or(0, |now| now.0 - jiff::Timestamp::now().as_millisecond()),
        ..Settings::default()
    })
}
