//! The links between nodes: mutual TLS, one connection in each direction.
//!
//! A frame is a four-byte big-endian length and a message. Whatever is sent to a peer before
//! its link's task next runs leaves in one write.

mod inbound;
mod outbound;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Duration;

use eppcluster_keyspace::Version;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::{ClientConfig, ServerConfig};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpListener;
use tokio::task::{JoinHandle, spawn_local};

use self::outbound::Link;
use crate::env::Network;
use crate::format::encoding;
use crate::format::encoding::{Decodable, Encodable};
use crate::format::id::NodeId;
use crate::message::Message;
use crate::node::Node;
use crate::topology::Topology;

const MAX_FRAME: usize = 64 << 20;
const MAX_GREETING: u32 = 4096;
const HANDSHAKE: Duration = Duration::from_secs(3);
/// Nodes send their status several times a second, so a link this quiet is dead.
const SILENCE: Duration = Duration::from_secs(3);

/// Both ends trust the cluster's CA alone, and show a certificate for [`certificate_name`].
/// Asked for each connection, so that certificates can be reloaded.
pub trait PeerTls {
    fn server(&self) -> Arc<ServerConfig>;
    fn client(&self) -> Arc<ClientConfig>;
}

/// The DNS name that makes a certificate of the cluster's CA a node's.
pub fn certificate_name(node: NodeId) -> String {
    format!("node-{node}.eppcluster.internal")
}

/// Whether the first certificate of a verified chain is for `name`.
pub fn presents_name(chain: Option<&[CertificateDer]>, name: &str) -> bool {
    let certificate =
        chain.and_then(|chain| rustls::server::ParsedCertificate::try_from(chain.first()?).ok());
    let name = ServerName::try_from(name).ok();
    certificate.zip(name).is_some_and(|(certificate, name)| {
        rustls::client::verify_server_name(&certificate, &name).is_ok()
    })
}

pub struct Transport {
    this: Weak<Self>,
    node: OnceCell<Weak<Node>>,
    tls: Rc<dyn PeerTls>,
    own_address: String,
    detours: BTreeMap<NodeId, String>,
    links: RefCell<BTreeMap<NodeId, Rc<Link>>>,
    readers: RefCell<BTreeMap<NodeId, JoinHandle<()>>>,
}

impl Transport {
    /// `detours` are addresses to dial in place of those that the nodes advertise.
    pub fn new(
        tls: Rc<dyn PeerTls>,
        own_address: String,
        detours: BTreeMap<NodeId, String>,
    ) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            this: this.clone(),
            node: OnceCell::new(),
            tls,
            own_address,
            detours,
            links: Default::default(),
            readers: Default::default(),
        })
    }

    /// Call this before [`Node::start`].
    pub fn start(self: &Rc<Self>, node: &Rc<Node>, listener: TcpListener) {
        if self.node.set(Rc::downgrade(node)).is_ok() {
            spawn_local(self.clone().accept(node.clone(), listener));
        }
    }

    fn node(&self) -> Option<Rc<Node>> {
        self.node.get()?.upgrade()
    }

    /// The link to `peer`, which is dialled at `address` if it is new.
    fn link(&self, peer: NodeId, address: &str) -> Option<Rc<Link>> {
        let (this, node) = (
            self.this.upgrade()?,
            self.node().filter(|node| node.id != peer)?,
        );
        let mut links = self.links.borrow_mut();
        let link = links.entry(peer).or_insert_with(|| {
            let link = Rc::new(Link::new(peer, address));
            spawn_local(this.keep_up(node, link.clone()));
            link
        });
        Some(link.clone())
    }
}

impl Network for Transport {
    fn send(&self, to: NodeId, message: Message) {
        if let Some(link) = self.links.borrow().get(&to) {
            link.push(&message);
        }
    }

    fn is_connected(&self, to: NodeId) -> bool {
        self.links
            .borrow()
            .get(&to)
            .is_some_and(|link| link.is_connected())
    }

    fn redial(&self, to: NodeId) {
        if let Some(link) = self.links.borrow().get(&to) {
            link.hang_up.notify_waiters();
        }
    }

    fn set_members(&self, topology: &Topology) {
        for (peer, member) in &topology.members {
            self.link(*peer, &member.address);
        }
        // A removed node that dials again is told why it was dropped.
        self.links
            .borrow_mut()
            .retain(|peer, _| !topology.has_removed(*peer));
        for (_, reader) in self
            .readers
            .borrow()
            .iter()
            .filter(|(peer, _)| topology.has_removed(**peer))
        {
            reader.abort();
        }
    }
}

async fn say(
    stream: &mut (impl AsyncWrite + Unpin),
    version: Version,
    value: &impl Encodable,
) -> io::Result<()> {
    let bytes = encoding::encode(version, value);
    stream
        .write_all(&[&(bytes.len() as u32).to_be_bytes()[..], &bytes].concat())
        .await?;
    stream.flush().await
}

async fn hear<T: Decodable>(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<T> {
    let unknown = || io::Error::other("it does not speak this version's peer protocol");
    let length = Some(stream.read_u32().await?).filter(|length| *length <= MAX_GREETING);
    let mut bytes = vec![0; length.ok_or_else(unknown)? as usize];
    stream.read_exact(&mut bytes).await?;
    encoding::decode(&bytes).ok_or_else(unknown)
}
