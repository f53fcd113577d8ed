//! One connection to a server (RFC 5734), with one command in flight at a time.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use bytes::Bytes;
use eppcluster_epp::frame::{FrameReader, MAX_FRAME};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::id::RegistrarId;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::command::{self, Frame};
use super::printable;
use super::reply::{Menu, Reply};
use super::server::Server;

/// From the name's lookup to the greeting.
const CONNECT: Duration = Duration::from_secs(10);
const REPLY: Duration = Duration::from_secs(30);
const FAREWELL: Duration = Duration::from_secs(2);

/// What a registrar connects and logs in with.
#[derive(Clone)]
pub struct Account {
    pub tls: TlsConnector,
    pub registrar: RegistrarId,
    pub password: Secret,
}

/// After an error the next reply may be an earlier command's, so the caller drops it.
pub struct Connection {
    stream: TlsStream<TcpStream>,
    reader: FrameReader,
    menu: Menu,
}

impl Connection {
    /// Connects and logs in.
    pub async fn open(server: &Server, account: &Account) -> Result<Self> {
        let mut connection = Self::greeted(server, account).await?;
        connection.log_in(account).await?;
        Ok(connection)
    }

    /// Connects, and reads the greeting.
    pub async fn greeted(server: &Server, account: &Account) -> Result<Self> {
        let connect = async {
            let socket = TcpStream::connect((&*server.name.to_str(), server.port)).await?;
            socket.set_nodelay(true)?;
            let mut stream = account.tls.connect(server.name.clone(), socket).await?;
            let mut reader = FrameReader::new(MAX_FRAME);
            let greeting = reader.next(&mut stream).await?;
            let menu = Reply::read(&greeting.context("it closed without a greeting")?)?.menu()?;
            Ok(Self {
                stream,
                reader,
                menu,
            })
        };
        within(CONNECT, connect).await.map_err(|error| {
            // A TLS error may quote the server's certificate.
            let mut cause = printable::line(&format!("{error:#}"));
            if cause.contains("received fatal alert") {
                cause += " (the server may not accept this client certificate)";
            }
            anyhow!("cannot connect to {server}: {cause}")
        })
    }

    /// Names every service that the greeting offered.
    pub async fn log_in(&mut self, account: &Account) -> Result<()> {
        let login = command::login(&account.registrar, &account.password, &self.menu);
        let reply = self.send(&login).await.and_then(Reply::accepted);
        reply.with_context(|| format!("cannot log in as {}", account.registrar))?;
        Ok(())
    }

    /// A refusal is a reply like any other.
    pub async fn send(&mut self, frame: &Frame) -> Result<Reply> {
        Reply::read(&self.exchange(frame).await?)
    }

    /// The reply's body, unread.
    pub async fn exchange(&mut self, frame: &Frame) -> Result<Bytes> {
        within(REPLY, async {
            self.stream.write_all(&frame.0).await?;
            self.stream.flush().await?;
            let body = self.reader.next(&mut self.stream).await?;
            body.context("the server closed the connection")
        })
        .await
    }

    /// The work is done by now, so a failure here changes nothing.
    pub async fn log_out(mut self) {
        let _ = within(FAREWELL, async {
            self.exchange(&command::logout()).await?;
            Ok(self.stream.shutdown().await?)
        })
        .await;
    }
}

async fn within<T>(limit: Duration, work: impl Future<Output = Result<T>>) -> Result<T> {
    let late = |_| anyhow!("no answer within {} seconds", limit.as_secs());
    timeout(limit, work).await.map_err(late)?
}
