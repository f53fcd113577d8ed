//! Makes the files that a cluster runs from: its CA, an operator's profile, and a folder for
//! each node with its certificate, configuration and seed.

pub mod address;
pub mod first_records;
pub mod sandbox;
pub mod supervise;

use std::fs::{self, File};
use std::io::{BufWriter, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_store::{
    ArchiveReader, ClusterId, Layout, Member, MemberState, NodeId, Topology, Version,
};

pub use self::address::{NodeAddress, Port};
use crate::config::{self, ClusterTls, Config, Epp, Listener, Peer, data_key};
use crate::net::tls::authority::{Authority, Issued};
use crate::operator::client::profile::Profile;

pub const CA_FILE: &str = "ca.pem";
pub const CONFIG_FILE: &str = "node.toml";
pub const DATA_FOLDER: &str = "data";
const SEED_FILE: &str = "seed";
const CONFIG_HEADING: &str =
    "# The sample config/node.toml, in eppcluster's source, describes every key.";

pub fn node_folder(cluster_folder: &Path, node: NodeId) -> PathBuf {
    cluster_folder.join(format!("node{node}"))
}

/// A cluster that is being made.
pub struct Founder {
    pub cluster: ClusterId,
    pub authority: Authority,
    pub data_key: Secret,
}

impl Founder {
    pub fn new() -> Result<Self> {
        let cluster = ClusterId(rand::random());
        Ok(Self {
            cluster,
            authority: Authority::generate(cluster)?,
            data_key: data_key::generate(),
        })
    }

    /// Fills `folder` for a cluster of `nodes` that starts with the records of `archive`.
    pub fn found(
        &self,
        folder: &Path,
        nodes: &[NodeAddress],
        replicas: u8,
        archive: ArchiveReader<impl Read>,
    ) -> Result<()> {
        address::require_distinct(nodes)?;
        let members = nodes.iter().map(|node| Member {
            address: node.reach(Port::Peer),
            failure_domain: node.failure_domain.clone(),
            state: MemberState::Active,
        });
        let topology = Topology::new(archive.layout(), replicas, members.collect());
        let first = node_folder(folder, NodeId(1));
        for path in [
            folder.join(Profile::FILE),
            folder.join(CA_FILE),
            first.clone(),
        ] {
            ensure!(
                !path.exists(),
                "{} exists already; use another folder",
                path.display()
            );
        }

        // The seed comes first, as a damaged backup shows only when it is read.
        make_folder(folder)?;
        let seed = tempfile::NamedTempFile::new_in(folder)?;
        eppcluster_store::write_seed(BufWriter::new(&seed), self.cluster, &topology, archive)?;
        for (id, node) in topology.members.keys().zip(nodes) {
            let own = node_folder(folder, *id);
            self.write_node(&own, *id, node)?;
            let copy = own.join(SEED_FILE);
            fs::hard_link(seed.path(), &copy)
                .or_else(|_| fs::copy(seed.path(), &copy).map(drop))?;
        }

        self.write_shared(folder)?;
        write_secret(&folder.join("ca.key"), &self.authority.key())?;
        write_issued(folder, "operator", &self.authority.operator()?)?;
        let profile = Profile {
            nodes: nodes
                .iter()
                .map(|node| node.reach(Port::Operator))
                .collect(),
            ca: CA_FILE.into(),
            cert: "operator.pem".into(),
            key: "operator.key".into(),
            ca_key: Some("ca.key".into()),
            data_key: Some(data_key::FILE.into()),
        };
        write(&folder.join(Profile::FILE), &toml::to_string(&profile)?)
    }

    /// Fills `folder` for a node that the running cluster has just added.
    pub fn write_joiner(
        &self,
        folder: &Path,
        id: NodeId,
        node: &NodeAddress,
        version: Version,
        layout: &Layout,
    ) -> Result<()> {
        self.write_node(folder, id, node)?;
        Ok(eppcluster_store::write_joining_seed(
            File::create(folder.join(SEED_FILE))?,
            self.cluster,
            version,
            layout,
        )?)
    }

    /// What the operator and every node have a copy of.
    fn write_shared(&self, folder: &Path) -> Result<()> {
        write(&folder.join(CA_FILE), &self.authority.cert)?;
        write_secret(
            &folder.join(data_key::FILE),
            &format!("{}\n", self.data_key.expose()),
        )
    }

    fn write_node(&self, folder: &Path, id: NodeId, node: &NodeAddress) -> Result<()> {
        let listen = |port| node.listen(port);
        let config = Config {
            cluster: self.cluster,
            node: id,
            data: DATA_FOLDER.into(),
            seed: SEED_FILE.into(),
            data_key: data_key::FILE.into(),
            tls: ClusterTls {
                ca: CA_FILE.into(),
                cert: "node.pem".into(),
                key: "node.key".into(),
            },
            epp: Epp {
                listen: listen(Port::Epp),
                cert: None,
                key: None,
                server_name: None,
                threads: None,
                trusted_proxies: Vec::new(),
            },
            peer: Peer {
                listen: listen(Port::Peer),
                advertise: node.reach(Port::Peer),
                detours: Vec::new(),
            },
            operator: Listener {
                listen: listen(Port::Operator),
            },
            metrics: Listener {
                listen: listen(Port::Metrics),
            },
            rdap: Some(config::Rdap::at(listen(Port::Rdap))),
            publish: Vec::new(),
            limits: Default::default(),
            actors: Default::default(),
            storage: Default::default(),
            log: Default::default(),
        };
        make_folder(folder)?;
        self.write_shared(folder)?;
        write_issued(
            folder,
            "node",
            &self.authority.node(id, node.certificate_hosts())?,
        )?;
        let keys = toml::to_string(&config)?;
        write(
            &folder.join(CONFIG_FILE),
            &format!("{CONFIG_HEADING}\n\n{keys}"),
        )
    }
}

fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))
}

/// Writes `NAME.pem` and `NAME.key`, and returns their paths.
fn write_issued(folder: &Path, name: &str, issued: &Issued) -> Result<(PathBuf, PathBuf)> {
    let (cert, key) = (
        folder.join(format!("{name}.pem")),
        folder.join(format!("{name}.key")),
    );
    write(&cert, &issued.cert)?;
    write_secret(&key, &issued.key)?;
    Ok((cert, key))
}

fn write(path: &Path, text: &str) -> Result<()> {
    write_new(path, text, 0o644)
}

fn write_secret(path: &Path, text: &str) -> Result<()> {
    write_new(path, text, 0o600)
}

fn write_new(path: &Path, text: &str, mode: u32) -> Result<()> {
    let file = File::options()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .with_context(|| format!("cannot write {}", path.display()))
}
