//! The connection on which a node sends to a peer.

use crate::lock::lock;
use std::io;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustls::pki_types::ServerName;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::{HANDSHAKE, MAX_FRAME, Transport, certificate_name, hear, say};
use crate::disk::REPLACE;
use crate::format::id::NodeId;
use crate::halt::halt;
use crate::message::{Introduction, Message, Rejection, Welcome};
use crate::node::Node;

/// Messages are dropped while this much waits for a peer. Raft and callers send them again.
const MAX_QUEUED: usize = 32 << 20;
const KEPT_BUFFER: usize = 256 << 10;
const REDIAL: Duration = Duration::from_millis(200);

pub struct Link {
    peer: NodeId,
    pub address: Mutex<String>,
    connected: AtomicBool,
    queued: Mutex<Vec<u8>>,
    has_queued: Notify,
    /// Ends the wait before the next dial.
    pub dial_now: Notify,
    /// Gives up the connection.
    pub hang_up: Notify,
}

impl Link {
    pub fn new(peer: NodeId, address: &str) -> Self {
        Self {
            peer,
            address: Mutex::new(address.to_owned()),
            connected: AtomicBool::new(false),
            queued: Mutex::default(),
            has_queued: Notify::new(),
            dial_now: Notify::new(),
            hang_up: Notify::new(),
        }
    }

    pub fn is_connected(&self) -> bool {
        self.connected.load(Ordering::SeqCst)
    }

    pub fn push(&self, message: &Message) {
        let mut queued = lock(&self.queued);
        let start = queued.len();
        if !self.is_connected() || start > MAX_QUEUED {
            return;
        }
        queued.extend([0; 4]);
        let encoded = message.encode(&mut queued);
        let length = queued.len() - start - 4;
        if !encoded || length > MAX_FRAME {
            tracing::error!(peer = %self.peer, length, "dropping a message that cannot be sent");
            return queued.truncate(start);
        }
        queued[start..start + 4].copy_from_slice(&(length as u32).to_be_bytes());
        if start == 0 {
            self.has_queued.notify_one();
        }
    }

    /// Sends until the connection fails. The peer says nothing on it, so a read ends only then.
    async fn pump(&self, stream: TlsStream<TcpStream>) -> io::Result<()> {
        let (mut reader, mut writer) = tokio::io::split(stream);
        let send = async {
            let mut batch = Vec::new();
            loop {
                self.has_queued.notified().await;
                // Whatever else is ready to run may add to this write.
                tokio::task::yield_now().await;
                std::mem::swap(&mut batch, &mut lock(&self.queued));
                writer.write_all(&batch).await?;
                writer.flush().await?;
                batch.clear();
                batch.shrink_to(KEPT_BUFFER);
            }
        };
        let mut byte = [0];
        tokio::select! {
            biased;
            failed = send => failed,
            () = self.hang_up.notified() => Ok(()),
            closed = reader.read(&mut byte) => closed.map(drop),
        }
    }
}

impl Transport {
    /// Keeps the link connected for as long as its peer is a member.
    pub(super) async fn keep_up(self: Arc<Self>, node: Rc<Node>, link: Arc<Link>) {
        let (peer, mut last_failure) = (link.peer, String::new());
        while self
            .links()
            .get(&peer)
            .is_some_and(|current| Arc::ptr_eq(current, &link))
        {
            let dialled = timeout(HANDSHAKE, self.dial(&node, &link)).await;
            match dialled.unwrap_or_else(|elapsed| Err(elapsed.into())) {
                Ok(stream) => {
                    tracing::info!(%peer, "connected to a node");
                    last_failure.clear();
                    link.connected.store(true, Ordering::SeqCst);
                    // However it ended, the cure is to dial again.
                    let _ = link.pump(stream).await;
                    link.connected.store(false, Ordering::SeqCst);
                    *lock(&link.queued) = Vec::new();
                    node.lose_peer(peer);
                }
                Err(error) if error.to_string() != last_failure => {
                    last_failure = error.to_string();
                    tracing::warn!(%peer, %error, "cannot reach a node");
                }
                Err(_) => {}
            }
            let _ = timeout(REDIAL, link.dial_now.notified()).await;
        }
    }

    async fn dial(&self, node: &Node, link: &Link) -> io::Result<TlsStream<TcpStream>> {
        let address = self
            .detours
            .get(&link.peer)
            .cloned()
            .unwrap_or_else(|| lock(&link.address).clone());
        let socket = TcpStream::connect(address).await?;
        socket.set_nodelay(true)?;
        let name = ServerName::try_from(certificate_name(link.peer)).map_err(io::Error::other)?;
        let mut stream = TlsConnector::from(self.tls.client())
            .connect(name, socket)
            .await?;

        let introduction = Introduction {
            hello: node.hello(),
            address: self.own_address.clone(),
            versions: node.versions(),
        };
        say(&mut stream, node.version(), &introduction).await?;
        let Welcome { verdict, versions } = hear(&mut stream).await?;
        match verdict {
            Ok(hello) if hello.node == link.peer => {
                node.admit(hello, versions).map_err(io::Error::other)?
            }
            Ok(hello) => {
                return Err(io::Error::other(format!(
                    "node {} answered instead",
                    hello.node
                )));
            }
            Err(Rejection::LostData) => halt(format_args!(
                "node {} knew this node with another data folder, so its log is lost; {REPLACE}",
                link.peer
            )),
            Err(rejection) => {
                match rejection {
                    Rejection::Removed => node.learn_of_removal(),
                    Rejection::Outdated(version) => node.learn_version(version),
                    Rejection::OtherCluster | Rejection::LostData => {}
                }
                return Err(io::Error::other(format!(
                    "it says of this node that {rejection}"
                )));
            }
        }
        Ok(stream)
    }
}
