//! The operator API's client. It tries the profile's nodes in turn, for as long as it is sure
//! that a command has not run.

pub mod profile;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::TokioIo;
use serde::de::DeserializeOwned;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use self::profile::Profile;
use super::api::{
    BACKUP_ROUTE, COMMAND_ROUTE, ClusterStatus, Command, EXPORT_ROUTE, Export, Failure,
};
use crate::net::tls;

const CONNECT: Duration = Duration::from_secs(2);
const STATUS_PATIENCE: Duration = Duration::from_secs(5);
/// `verify` and a new zone read the whole registry.
const PATIENCE: Duration = Duration::from_secs(3600);

/// The node will not do it, however often it is asked.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refused(pub String);

pub struct Client {
    pub profile: Profile,
    tls: TlsConnector,
}

impl Client {
    pub fn new(profile: &Path) -> Result<Self> {
        let profile = Profile::load(profile)?;
        let tls = tls::client_config(&profile.ca, &profile.cert, &profile.key)?.into();
        Ok(Self { profile, tls })
    }

    pub async fn call<T: DeserializeOwned>(&self, command: &Command) -> Result<T> {
        let body = serde_json::to_vec(command)?.into();
        read_json(
            self.request(&self.profile.nodes, Method::POST, COMMAND_ROUTE, body)
                .await?,
        )
        .await
    }

    /// A node that is cut off has a view too, so one that sees a working cluster is preferred.
    pub async fn status(&self) -> Result<ClusterStatus> {
        let body = Bytes::from(serde_json::to_vec(&Command::ClusterStatus)?);
        let (mut partial, mut failures) = (None, Vec::new());
        for node in self.profile.nodes.chunks(1) {
            let ask = async {
                read_json(
                    self.request(node, Method::POST, COMMAND_ROUTE, body.clone())
                        .await?,
                )
                .await
            };
            match timeout(STATUS_PATIENCE, ask)
                .await
                .unwrap_or_else(|late| Err(late.into()))
            {
                Ok(
                    status @ ClusterStatus {
                        available: true, ..
                    },
                ) => return Ok(status),
                Ok(status) => partial = partial.or(Some(status)),
                Err(error) => failures.push(format!("{error:#}")),
            }
        }
        partial.ok_or_else(|| anyhow!(failures.join("\n")))
    }

    pub async fn export(&self, export: &Export) -> Result<Incoming> {
        self.request(
            &self.profile.nodes,
            Method::POST,
            EXPORT_ROUTE,
            serde_json::to_vec(export)?.into(),
        )
        .await
    }

    pub async fn backup(&self) -> Result<Incoming> {
        self.request(&self.profile.nodes, Method::GET, BACKUP_ROUTE, Bytes::new())
            .await
    }

    async fn request(
        &self,
        nodes: &[String],
        method: Method,
        route: &str,
        body: Bytes,
    ) -> Result<Incoming> {
        let mut failures = Vec::new();
        for node in nodes {
            let mut sender = match timeout(CONNECT, self.connect(node))
                .await
                .unwrap_or_else(|late| Err(late.into()))
            {
                Ok(sender) => sender,
                Err(error) => {
                    failures.push(format!("cannot reach {node}: {error:#}"));
                    continue;
                }
            };
            let request = Request::builder()
                .method(&method)
                .uri(route)
                .header("host", tls::ANY_NODE)
                .header(
                    "user-agent",
                    concat!("eppcluster/", env!("CARGO_PKG_VERSION")),
                );
            let response = timeout(
                PATIENCE,
                sender.send_request(request.body(Full::new(body.clone()))?),
            )
            .await;
            let response = response
                .map_err(anyhow::Error::from)
                .and_then(|response| Ok(response?));
            let response = response.with_context(|| {
                format!(
                    "{node} did not answer: it has failed, or the certificate is not an operator's"
                )
            })?;
            let status = response.status();
            if status.is_success() {
                return Ok(response.into_body());
            }
            let Failure { error } = read_json(response.into_body()).await?;
            if status == StatusCode::BAD_REQUEST && is_unknown_command(&error) {
                failures.push(format!(
                    "{node} runs an older release, which does not know this command"
                ));
                continue;
            }
            if status.is_client_error() {
                return Err(Refused(error).into());
            }
            if status != StatusCode::SERVICE_UNAVAILABLE {
                bail!(error);
            }
            failures.push(format!("{node}: {error}"));
        }
        bail!(failures.join("\n"))
    }

    async fn connect(&self, node: &str) -> Result<SendRequest<Full<Bytes>>> {
        let socket = TcpStream::connect(node).await?;
        socket.set_nodelay(true)?;
        let stream = self.tls.connect(tls::ANY_NODE.try_into()?, socket).await?;
        let (sender, connection) = http1::handshake(TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        Ok(sender)
    }
}

async fn read_json<T: DeserializeOwned>(body: Incoming) -> Result<T> {
    serde_json::from_slice(&body.collect().await?.to_bytes())
        .context("the node's answer is not understood")
}

/// serde's words, when a request's tag is none of those that the node has.
fn is_unknown_command(error: &str) -> bool {
    error.starts_with("unknown variant") && error.contains("`cluster-status`")
}
