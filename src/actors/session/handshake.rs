//! From an accepted socket to a known client: a trusted proxy's header, then TLS. Together they
//! have `limits.handshake_timeout`.

use std::io::ErrorKind;
use std::net::SocketAddr;

use tokio::net::TcpStream;
use tokio::time::{Instant, timeout_at};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use super::Sessions;
use super::actor::note_refusal;
use super::conversation::Certificate;
use super::proxy::{self, HeaderError};
use crate::net::tls::registrars::explain_refusal;

pub struct Client {
    pub stream: TlsStream<TcpStream>,
    pub certificate: Certificate,
    /// Its own, not its proxy's.
    pub address: SocketAddr,
}

enum Failure {
    /// As a load balancer's probe does, so it is not worth a line.
    HungUp,
    /// The metric's cause, and the log's words.
    Refused(&'static str, String),
}

/// A refusal is logged and counted here.
pub async fn shake_hands(
    sessions: &Sessions,
    socket: std::net::TcpStream,
    peer: SocketAddr,
) -> Option<Client> {
    let deadline = Instant::now() + sessions.limits.handshake_timeout.duration();
    socket.set_nodelay(true).ok()?;
    let mut socket = TcpStream::from_std(socket).ok()?;
    let peer = canonical(peer);
    let client = if sessions.is_trusted_proxy(peer.ip()) {
        let header = read_header(&mut socket, deadline).await;
        header.map_err(|failure| failure.note(peer)).ok()?
    } else {
        Some(peer)
    };
    let secured = secure(sessions, socket, client.unwrap_or(peer), deadline).await;
    // A proxy that names no client is checking the port, and may try TLS with no certificate.
    if let (Err(failure), Some(client)) = (&secured, client) {
        failure.note(client);
    }
    secured.ok()
}

/// A listener on `[::]` shows an IPv4 address as an IPv6 one.
fn canonical(address: SocketAddr) -> SocketAddr {
    SocketAddr::new(address.ip().to_canonical(), address.port())
}

async fn read_header(
    socket: &mut TcpStream,
    deadline: Instant,
) -> Result<Option<SocketAddr>, Failure> {
    match timeout_at(deadline, proxy::read_client(socket)).await {
        Ok(Ok(client)) => Ok(client.map(canonical)),
        Ok(Err(HeaderError::HungUp(_))) => Err(Failure::HungUp),
        Ok(Err(error)) => Err(Failure::of("proxy", error)),
        Err(_) => Err(Failure::of("timeout", "the PROXY header took too long")),
    }
}

async fn secure(
    sessions: &Sessions,
    socket: TcpStream,
    address: SocketAddr,
    deadline: Instant,
) -> Result<Client, Failure> {
    let _place = sessions
        .admission
        .begin_handshake(address.ip())
        .ok_or_else(|| {
            Failure::of(
                "handshakes",
                "its address has too many handshakes under way",
            )
        })?;
    let stream = timeout_at(deadline, accept_tls(sessions, socket))
        .await
        .map_err(|_| Failure::of("timeout", "the TLS handshake took too long"))??;
    let chain = stream.get_ref().1.peer_certificates();
    let certificate = chain
        .and_then(|chain| Certificate::read(chain.first()?))
        .ok_or_else(|| Failure::of("tls", "its certificate cannot be read"))?;
    Ok(Client {
        stream,
        certificate,
        address,
    })
}

async fn accept_tls(
    sessions: &Sessions,
    socket: TcpStream,
) -> Result<TlsStream<TcpStream>, Failure> {
    let mut first = [0];
    if !matches!(socket.peek(&mut first).await, Ok(1)) {
        return Err(Failure::HungUp);
    }
    if first.into_iter().all(proxy::may_begin_header) {
        let why = "it seems to send a PROXY header, and is not in epp.trusted_proxies";
        return Err(Failure::of("proxy", why));
    }
    let accepted = TlsAcceptor::from(sessions.tls.epp()).accept(socket).await;
    accepted.map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof => Failure::HungUp,
        _ => Failure::of("tls", explain_refusal(&error)),
    })
}

impl Failure {
    fn of(cause: &'static str, why: impl ToString) -> Self {
        Self::Refused(cause, why.to_string())
    }

    fn note(&self, address: SocketAddr) {
        if let Self::Refused(cause, why) = self {
            note_refusal(address, cause, why);
        }
    }
}
