//! `cluster`: making one, its status, and adding, draining and removing nodes.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand, value_parser};
use eppcluster_registry::catalog::Settings;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_store::{ArchiveReader, Layout, MemberState, NodeId, Version};
use serde::Serialize;

use super::status::describe;
use crate::cli::terminal::Global;
use crate::cli::terminal::output::{Progress, Reported, list, note};
use crate::config::data_key;
use crate::deploy::address::{NodeAddress, Port, operator_address};
use crate::deploy::first_records::{self, DEFAULT_REPLICAS, DEFAULT_SHARDS};
use crate::deploy::{CONFIG_FILE, Founder, node_folder};
use crate::net::tls::authority::Authority;
use crate::operator::api::{AddedNode, Command, NodeStatus, Upgraded};
use crate::operator::client::Client;
use crate::operator::client::profile::Profile;

const ADDRESS_HELP: &str = "HOST[:PORT][@FAILURE_DOMAIN]. EPP is on PORT, and the peer, operator, metrics \
    and RDAP ports follow it; without one they are 700 and 7701 to 7704";

#[derive(Subcommand)]
pub enum Cluster {
    /// Write the certificates and configuration of a new cluster
    Init {
        #[command(flatten)]
        plan: Plan,
        /// Shards of data; fixed for the cluster's life
        #[arg(long, default_value_t = DEFAULT_SHARDS, value_parser = value_parser!(u16).range(1..=i64::from(Layout::MAX_SHARDS)))]
        shards: u16,
    },
    /// Show the nodes and the shards; fails if a shard is unavailable
    Status,
    /// Raise the cluster's version, once every node runs this release; it cannot be undone
    Upgrade,
    /// Write a new node's files, and move its share of the replicas to it once it runs
    AddNode {
        #[arg(help = ADDRESS_HELP)]
        address: NodeAddress,
        /// Where to write its files [default: nodeN beside the profile]
        #[arg(long, value_name = "D")]
        dir: Option<PathBuf>,
        #[command(flatten)]
        wait: Wait,
    },
    /// Move all replicas off a node, dead or alive, and remove it for good
    RemoveNode {
        node: NodeId,
        /// Go ahead even if shards are left with fewer replicas
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        wait: Wait,
    },
    /// Move leadership off a node, and every replica that another node can take
    Drain {
        node: NodeId,
        /// Put a drained node back to work
        #[arg(long)]
        undo: bool,
        #[command(flatten)]
        wait: Wait,
    },
}

/// Where a new cluster's nodes are, and where its files go.
#[derive(Args)]
pub struct Plan {
    /// The folder to write the files to
    #[arg(long, value_name = "D")]
    dir: PathBuf,
    #[arg(long = "node", value_name = "ADDRESS", required = true, help = ADDRESS_HELP)]
    nodes: Vec<NodeAddress>,
    /// Copies of each shard
    #[arg(long, default_value_t = DEFAULT_REPLICAS, value_parser = value_parser!(u8).range(1..=7))]
    replicas: u8,
}

#[derive(Args)]
pub struct Wait {
    /// Return at once; the cluster carries on by itself
    #[arg(long)]
    no_wait: bool,
}

#[derive(Serialize)]
struct Written {
    node: NodeId,
    epp: String,
    config: PathBuf,
}

impl Written {
    fn new(node: NodeId, address: &NodeAddress, folder: &Path) -> Result<Self> {
        let config = std::path::absolute(folder.join(CONFIG_FILE))?;
        Ok(Self {
            node,
            epp: address.reach(Port::Epp),
            config,
        })
    }

    fn instructions(&self) -> String {
        let Self { node, epp, config } = self;
        format!(
            "node {node} ({epp}): eppcluster serve --config {}\n",
            config.display()
        )
    }
}

impl Plan {
    pub fn carry_out(
        &self,
        archive: ArchiveReader<impl Read>,
        data_key: Option<Secret>,
        global: &Global,
    ) -> Result<()> {
        #[derive(Serialize)]
        struct Founded {
            profile: PathBuf,
            nodes: Vec<Written>,
        }
        let mut founder = Founder::new()?;
        founder.data_key = data_key.unwrap_or(founder.data_key);
        founder.found(&self.dir, &self.nodes, self.replicas, archive)?;
        let nodes = (1..).map(NodeId).zip(&self.nodes);
        let founded = Founded {
            profile: std::path::absolute(self.dir.join(Profile::FILE))?,
            nodes: nodes
                .map(|(id, node)| Written::new(id, node, &node_folder(&self.dir, id)))
                .collect::<Result<_>>()?,
        };
        global.print(&founded, |founded| {
            format!(
                "Copy each node's folder to its machine, and start it there:\n\n{}\n\
                 Keep the other files safe: they are the operator's profile, the cluster's CA and its data key.\n\n\
                 export EPPCLUSTER_PROFILE={}",
                founded.nodes.iter().map(Written::instructions).collect::<String>(),
                founded.profile.display(),
            )
        })
    }
}

impl Cluster {
    pub async fn run(self, global: &Global) -> Result<()> {
        match self {
            Self::Init { plan, shards } => {
                let layout = Layout::new(shards);
                let records = first_records::records(
                    Version::LATEST,
                    &layout,
                    &Settings::default(),
                    Vec::new(),
                )?;
                plan.carry_out(
                    ArchiveReader::new(
                        &first_records::archive(Version::LATEST, &layout, &records)?[..],
                    )?,
                    None,
                    global,
                )
            }
            Self::Status => {
                let status = global.client()?.status().await?;
                global.print(&status, describe)?;
                ensure!(
                    status.available,
                    Reported("some shards have no leader or no majority".to_owned())
                );
                Ok(())
            }
            Self::Upgrade => {
                let upgraded: Upgraded = global.client()?.call(&Command::ClusterUpgrade).await?;
                global.print(&upgraded, |Upgraded { from, to }| match from == to {
                    true => format!("The cluster is at version {to} already."),
                    false => format!("The cluster has gone from version {from} to version {to}."),
                })
            }
            Self::AddNode { address, dir, wait } => add_node(global, &address, dir, wait).await,
            Self::RemoveNode { node, force, wait } => remove_node(global, node, force, wait).await,
            Self::Drain {
                node,
                undo: false,
                wait,
            } => {
                let client = global.client()?;
                client.call::<NodeId>(&Command::Drain { node }).await?;
                wait.until(&client, node, |node| {
                    node.is_none_or(|n| n.state == MemberState::Draining && n.leads == 0)
                })
                .await;
                report(
                    global,
                    node,
                    if wait.no_wait { "draining" } else { "drained" },
                )
            }
            Self::Drain {
                node,
                undo: true,
                wait,
            } => {
                let client = global.client()?;
                client.call::<NodeId>(&Command::Undrain { node }).await?;
                wait.until(&client, node, is_active).await;
                report(global, node, "active")
            }
        }
    }
}

fn is_active(node: Option<&NodeStatus>) -> bool {
    node.is_some_and(|node| node.state == MemberState::Active)
}

fn report(global: &Global, node: NodeId, state: &str) -> Result<()> {
    global.print(&serde_json::json!({ "node": node, "state": state }), |_| {
        format!("Node {node} is {state}.")
    })
}

async fn add_node(
    global: &Global,
    address: &NodeAddress,
    dir: Option<PathBuf>,
    wait: Wait,
) -> Result<()> {
    let (client, profile) = (global.client()?, global.profile());
    let ca_key = client
        .profile
        .ca_key
        .as_ref()
        .context("the profile has no ca_key to sign the node's certificate with")?;
    let authority = Authority::load(&client.profile.ca, ca_key)?;
    let data_key = data_key::read(
        client
            .profile
            .data_key
            .as_ref()
            .context("the profile has no data_key to give the node")?,
    )?;
    if let Some(config) = dir.as_ref().map(|dir| dir.join(CONFIG_FILE)) {
        ensure!(
            !config.exists(),
            "{} exists already; use another --dir",
            config.display()
        );
    }

    let add = Command::AddNode {
        address: address.reach(Port::Peer),
        failure_domain: address.failure_domain.clone(),
    };
    let AddedNode {
        cluster,
        node,
        layout,
        cluster_version,
    } = client.call(&add).await?;
    let folder =
        dir.unwrap_or_else(|| node_folder(profile.parent().unwrap_or(Path::new("")), node));
    Founder {
        cluster,
        authority,
        data_key,
    }
    .write_joiner(&folder, node, address, cluster_version, &layout)
    .with_context(|| {
        format!("node {node} was added but has no files; `cluster remove-node {node}` undoes that")
    })?;
    if let Err(error) =
        Profile::edit_nodes(&profile, |nodes| nodes.push(address.reach(Port::Operator)))
    {
        note(format_args!(
            "Add {} to the profile's nodes yourself: {error:#}",
            address.reach(Port::Operator)
        ));
    }

    let written = Written::new(node, address, &folder)?;
    global.print(&written, |written| {
        format!(
            "Copy {} to the new machine, and start it there:\n\n{}",
            folder.display(),
            written.instructions()
        )
    })?;
    wait.until(&client, node, is_active).await;
    Ok(())
}

async fn remove_node(global: &Global, node: NodeId, force: bool, wait: Wait) -> Result<()> {
    let client = global.client()?;
    let members = client.status().await?.nodes;
    client
        .call::<NodeId>(&Command::RemoveNode { node, force })
        .await?;
    // Or every later command would try it first, and wait for a machine that is gone.
    let own = members.iter().find(|member| member.id == node);
    if let Some(gone) = own.and_then(|own| operator_address(&own.address))
        && client.profile.nodes.iter().any(|other| *other != gone)
        && let Err(error) = Profile::edit_nodes(&global.profile(), |nodes| {
            nodes.retain(|other| *other != gone)
        })
    {
        note(format_args!(
            "Take {gone} out of the profile yourself: {error:#}"
        ));
    }
    wait.until(&client, node, |node| node.is_none()).await;
    report(
        global,
        node,
        if wait.no_wait { "leaving" } else { "removed" },
    )
}

impl Wait {
    /// Shows progress until no replica is left to move, and `done` holds of `node`.
    async fn until(
        &self,
        client: &Client,
        node: NodeId,
        done: impl Fn(Option<&NodeStatus>) -> bool,
    ) {
        if self.no_wait {
            return;
        }
        let progress = Progress::new();
        loop {
            progress.show(match client.status().await {
                Ok(status) => {
                    let own = status.nodes.iter().find(|status| status.id == node);
                    let down = list(
                        status
                            .nodes
                            .iter()
                            .filter(|node| !node.up)
                            .map(|node| node.id),
                        "none",
                    );
                    match own {
                        _ if status.available && status.moves_left == 0 && done(own) => return,
                        Some(own) if own.state == MemberState::Joining => {
                            format!("waiting for node {node} to start")
                        }
                        _ => format!(
                            "{} replica moves left; nodes down: {down}",
                            status.moves_left
                        ),
                    }
                }
                Err(_) => "waiting for a node to answer".to_owned(),
            });
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
    }
}
