//! The session actor: it terminates TLS, then reads frames and writes their replies, in order.

use crate::actors::dispatch::Dispatcher;
use eppcluster_store::Node;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use actix::{
    Actor, ActorContext, ActorFutureExt, AsyncContext, Context, Handler, Message, WrapFuture,
};
use eppcluster_epp::frame::{FrameError, FrameReader, MAX_FRAME};
use eppcluster_registry::types::refusal::Reason;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::{Notify, mpsc};
use tokio::time::timeout;
use tokio_rustls::server::TlsStream;

use super::Sessions;
use super::conversation::{Answer, Certificate, Conversation};
use super::handshake::{Client, shake_hands};

/// How long a closed connection's input is read and dropped. Closing with input unread would
/// reset the connection, and the client might never see why.
const LINGER: Duration = Duration::from_secs(1);

pub struct Session {
    connection: Option<(Connection, std::net::TcpStream)>,
    finish: Arc<Notify>,
    ending: (mpsc::UnboundedSender<u64>, u64),
}

/// Answer the command in hand, then close.
pub struct Finish;

impl Message for Finish {
    type Result = ();
}

impl Session {
    /// The number in `ending` is sent when the session is over.
    pub fn new(
        sessions: Arc<Sessions>,
        node: Rc<Node>,
        socket: std::net::TcpStream,
        address: SocketAddr,
        is_surplus: bool,
        ending: (mpsc::UnboundedSender<u64>, u64),
    ) -> Self {
        let finish = Arc::new(Notify::new());
        let connection = Connection {
            dispatcher: Dispatcher {
                node,
                catalog: sessions.catalog.clone(),
            },
            sessions,
            address,
            is_surplus,
            finish: finish.clone(),
        };
        Self {
            connection: Some((connection, socket)),
            finish,
            ending,
        }
    }
}

impl Actor for Session {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        if let Some((connection, socket)) = self.connection.take() {
            context.spawn(
                connection
                    .serve(socket)
                    .into_actor(self)
                    .map(|_, _, context| context.stop()),
            );
        }
    }
}

impl Handler<Finish> for Session {
    type Result = ();

    fn handle(&mut self, _: Finish, _: &mut Context<Self>) {
        self.finish.notify_one();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // The listener may have stopped waiting.
        let _ = self.ending.0.send(self.ending.1);
    }
}

pub fn note_refusal(address: SocketAddr, cause: &'static str, why: &str) {
    metrics::counter!("epp_connections_refused_total", "cause" => cause).increment(1);
    tracing::warn!(%address, "refused a connection: {why}");
}

struct Connection {
    sessions: Arc<Sessions>,
    dispatcher: Dispatcher,
    address: SocketAddr,
    /// The node has no room for it.
    is_surplus: bool,
    finish: Arc<Notify>,
}

impl Connection {
    async fn serve(self, socket: std::net::TcpStream) -> Option<()> {
        let handshake = Box::pin(shake_hands(&self.sessions, socket, self.address));
        let Client {
            mut stream,
            certificate,
            address,
        } = self.unless_finished(handshake).await??;
        let linger = self
            .converse(&mut stream, certificate, address)
            .await
            .is_some();
        let close = async {
            stream.shutdown().await.ok()?;
            let (socket, mut unread) = (stream.get_mut().0, vec![0; 4096]);
            while linger && socket.read(&mut unread).await.ok()? > 0 {}
            Some(())
        };
        timeout(LINGER, close).await.ok()?
    }

    async fn unless_finished<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            () = self.finish.notified() => None,
            done = work => Some(done),
        }
    }

    /// Some if it ended with a last reply, which the client should get to read.
    async fn converse(
        &self,
        stream: &mut TlsStream<TcpStream>,
        certificate: Certificate,
        address: SocketAddr,
    ) -> Option<()> {
        let patience = self.sessions.limits.frame_timeout.duration();
        let (mut conversation, mut answer) = Conversation::open(
            &self.sessions,
            &self.dispatcher,
            certificate,
            address,
            self.is_surplus,
        );
        let mut frames = FrameReader::new(MAX_FRAME);
        loop {
            let Answer { frame, is_last } = answer;
            let write = async {
                stream.write_all(&frame).await?;
                stream.flush().await
            };
            timeout(patience, write).await.ok()?.ok()?;
            drop(frame);
            if is_last {
                return Some(());
            }
            let begun = timeout(conversation.idle_allowance(), frames.begun(stream));
            if !self.unless_finished(begun).await?.ok()?.ok()? {
                return None;
            }
            answer = match self
                .unless_finished(timeout(patience, frames.next(stream)))
                .await?
                .ok()?
            {
                Ok(frame) => conversation.answer(&frame?).await,
                Err(FrameError::Length(length)) => {
                    conversation.refuse(Reason::FrameLength.because(format!(
                        "it is {length} bytes, and must be 4 to {MAX_FRAME}"
                    )))
                }
                Err(_) => return None,
            };
        }
    }
}
