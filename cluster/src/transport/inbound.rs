//! The connections on which a node hears its peers. No message is decoded before the sender
//! has proved to be one.

use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, BytesMut};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::spawn_local;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use super::{HANDSHAKE, MAX_FRAME, SILENCE, Transport, certificate_name, hear, presents_name, say};
use crate::env::Network;
use crate::format::id::NodeId;
use crate::lock::lock;
use crate::message::{Introduction, Message, Welcome};
use crate::node::Node;

const MAX_HANDSHAKES: usize = 128;
const READ_BUFFER: usize = 64 << 10;

impl Transport {
    pub(super) async fn accept(self: Arc<Self>, listener: TcpListener) {
        let handshakes = Arc::new(Semaphore::new(MAX_HANDSHAKES));
        loop {
            let Ok((socket, address)) = listener.accept().await else {
                // Out of file descriptors, most likely.
                sleep(Duration::from_millis(100)).await;
                continue;
            };
            let (Ok(handshake), Ok(socket)) =
                (handshakes.clone().try_acquire_owned(), socket.into_std())
            else {
                continue;
            };
            let this = self.clone();
            self.spawn(async move |node| {
                let greeted = timeout(HANDSHAKE, this.greet(&node, socket)).await;
                drop(handshake);
                match greeted.unwrap_or_else(|elapsed| Err(elapsed.into())) {
                    Ok((peer, stream)) => this.listen_to(node, peer, stream),
                    Err(error) => {
                        tracing::warn!(%address, %error, "refused a connection to the peer port")
                    }
                }
            });
        }
    }

    async fn greet(
        &self,
        node: &Node,
        socket: std::net::TcpStream,
    ) -> io::Result<(NodeId, TlsStream<TcpStream>)> {
        let socket = TcpStream::from_std(socket)?;
        let mut stream = TlsAcceptor::from(self.tls.server()).accept(socket).await?;
        let Introduction {
            hello,
            address,
            versions,
        } = hear(&mut stream).await?;
        if !presents_name(
            stream.get_ref().1.peer_certificates(),
            &certificate_name(hello.node),
        ) {
            return Err(io::Error::other(format!(
                "the certificate is not that of node {}",
                hello.node
            )));
        }
        let verdict = node.admit(hello, versions).map(|()| node.hello());
        let welcome = Welcome {
            verdict,
            versions: node.versions(),
        };
        say(&mut stream, node.version(), &welcome).await?;
        welcome
            .verdict
            .map_err(|rejection| io::Error::other(format!("node {}: {rejection}", hello.node)))?;

        if let Some(link) = self.link(hello.node, &address) {
            *lock(&link.address) = address;
            link.dial_now.notify_waiters();
        }
        Ok((hello.node, stream))
    }

    fn listen_to(self: Arc<Self>, node: Rc<Node>, peer: NodeId, stream: TlsStream<TcpStream>) {
        let this = self.clone();
        let reader = spawn_local(async move {
            let Err(error) = read(&node, peer, stream).await;
            tracing::warn!(%peer, %error, "lost a node");
            node.lose_peer(peer);
            // The other direction is probably cut too, and TCP would take long to try it again.
            if error.kind() == io::ErrorKind::TimedOut {
                this.redial(peer);
            }
        });
        if let Some(replaced) = lock(&self.readers).insert(peer, reader) {
            replaced.abort();
        }
    }
}

async fn read(
    node: &Rc<Node>,
    peer: NodeId,
    mut stream: TlsStream<TcpStream>,
) -> io::Result<std::convert::Infallible> {
    let mut has_warned = false;
    let mut buffer = BytesMut::with_capacity(READ_BUFFER);
    loop {
        while let Some((header, rest)) = buffer.split_first_chunk() {
            let length = u32::from_be_bytes(*header) as usize;
            if length > MAX_FRAME {
                return Err(io::Error::new(
                    io::ErrorKind::InvalidData,
                    "a frame is too long",
                ));
            }
            let Some(frame) = rest.get(..length) else {
                break;
            };
            match Message::decode(frame) {
                Some(message) => node.receive(peer, message),
                // It is as if it were lost, which every sender allows for.
                None if std::mem::replace(&mut has_warned, true) => {}
                None => {
                    tracing::warn!(%peer, "passing over messages that this release cannot read")
                }
            }
            buffer.advance(4 + length);
        }
        buffer.reserve(READ_BUFFER / 2);
        if timeout(SILENCE, stream.read_buf(&mut buffer)).await?? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
}
