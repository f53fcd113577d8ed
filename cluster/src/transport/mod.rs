//! The links between nodes: mutual TLS, one connection in each direction.
//!
//! A frame is a four-byte big-endian length and a message. Whatever is sent to a peer before
//! its link's task next runs leaves in one write. The connections are spread over the node's threads,
//! and any thread may send on any of them.

mod inbound;
mod outbound;

use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{
    Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, Weak,
};
use std::time::Duration;

use eppcluster_keyspace::Version;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::{ClientConfig, ServerConfig};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpListener;
use tokio::task::{JoinHandle, spawn_local};

use self::outbound::Link;
use crate::env::{Network, ThreadId};
use crate::format::encoding;
use crate::format::encoding::{Decodable, Encodable};
use crate::format::id::NodeId;
use crate::lock::lock;
use crate::message::Message;
use crate::node::{Mailboxes, Node};
use crate::topology::Topology;

const MAX_FRAME: usize = 64 << 20;
const MAX_GREETING: u32 = 4096;
const HANDSHAKE: Duration = Duration::from_secs(3);
/// Nodes send their status several times a second, so a link this quiet is dead.
const SILENCE: Duration = Duration::from_secs(3);

/// Both ends trust the cluster's CA alone, and show a certificate for [`certificate_name`].
/// Asked for each connection, so that certificates can be reloaded.
pub trait PeerTls: Send + Sync {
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
    threads: OnceLock<Threads>,
    tls: Arc<dyn PeerTls>,
    own_address: String,
    detours: BTreeMap<NodeId, String>,
    links: RwLock<BTreeMap<NodeId, Arc<Link>>>,
    readers: Mutex<BTreeMap<NodeId, JoinHandle<()>>>,
}

/// Those that connections run on.
struct Threads {
    node: NodeId,
    mailboxes: Mailboxes,
    count: u8,
    turns: AtomicUsize,
}

impl Transport {
    /// `detours` are addresses to dial in place of those that the nodes advertise.
    pub fn new(
        tls: Arc<dyn PeerTls>,
        own_address: String,
        detours: BTreeMap<NodeId, String>,
    ) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            this: this.clone(),
            threads: OnceLock::new(),
            tls,
            own_address,
            detours,
            links: Default::default(),
            readers: Default::default(),
        })
    }

    /// Call this on the main thread, before its tasks first run.
    pub fn start(self: &Arc<Self>, node: &Node, listener: TcpListener) {
        let threads = Threads {
            node: node.id,
            mailboxes: node.mailboxes().clone(),
            count: node.options.shard_threads,
            turns: AtomicUsize::new(1),
        };
        if self.threads.set(threads).is_ok() {
            spawn_local(self.clone().accept(listener));
        }
    }

    /// Runs a connection on the thread whose turn it is.
    fn spawn(&self, connection: impl AsyncFnOnce(Rc<Node>) + Send + 'static) {
        if let Some(threads) = self.threads.get() {
            let turn = threads.turns.fetch_add(1, Ordering::Relaxed) % usize::from(threads.count);
            threads.mailboxes.post(ThreadId(turn as u8), |node| {
                let node = node.clone();
                spawn_local(async move { connection(node).await });
            });
        }
    }

    fn links(&self) -> RwLockReadGuard<'_, BTreeMap<NodeId, Arc<Link>>> {
        self.links.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn links_mut(&self) -> RwLockWriteGuard<'_, BTreeMap<NodeId, Arc<Link>>> {
        self.links.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// The link to `peer`, which is dialled at `address` if it is new.
    fn link(&self, peer: NodeId, address: &str) -> Option<Arc<Link>> {
        let this = self.this.upgrade().filter(|_| {
            self.threads
                .get()
                .is_some_and(|threads| threads.node != peer)
        })?;
        let mut links = self.links_mut();
        let link = links.entry(peer).or_insert_with(|| {
            let link = Arc::new(Link::new(peer, address));
            let kept = link.clone();
            self.spawn(async move |node| this.keep_up(node, kept).await);
            link
        });
        Some(link.clone())
    }
}

impl Network for Arc<Transport> {
    fn send(&self, to: NodeId, message: Message) {
        if let Some(link) = self.links().get(&to) {
            link.push(&message);
        }
    }

    fn is_connected(&self, to: NodeId) -> bool {
        self.links()
            .get(&to)
            .is_some_and(|link| link.is_connected())
    }

    fn redial(&self, to: NodeId) {
        if let Some(link) = self.links().get(&to) {
            link.hang_up.notify_waiters();
        }
    }

    fn set_members(&self, topology: &Topology) {
        for (peer, member) in &topology.members {
            self.link(*peer, &member.address);
        }
        // A removed node that dials again is told why it was dropped.
        self.links_mut()
            .retain(|peer, _| !topology.has_removed(*peer));
        for (_, reader) in lock(&self.readers)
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
