//! The operator port: who may connect, and the routes.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_store::{PeerTls, Version, presents_name};
use http_body_util::{BodyExt, Limited};
use hyper::body::Incoming;
use hyper::header::USER_AGENT;
use hyper::{Method, Request, StatusCode};
use tokio::net::TcpListener;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::api::{BACKUP_ROUTE, COMMAND_ROUTE, Command, EXPORT_ROUTE, Export, Failure};
use super::context::Operator;
use crate::backend::error::ApiError;
use crate::backend::stream::Pieces;
use crate::backend::{Backend, stream};
use crate::net::http;
use crate::net::http::Response;
use crate::net::password::Passwords;
use crate::net::tls::OPERATOR;
use crate::net::tls::node::NodeTls;
use crate::publish::dns::zone_file;
use crate::publish::escrow::{export, roids};
use crate::publish::reports::statement;
use crate::recovery::backup;

const MAX_BODY: usize = 1 << 20;
/// For the handshake, and for a request's body.
const PATIENCE: Duration = Duration::from_secs(10);

pub async fn serve(
    listener: TcpListener,
    tls: NodeTls,
    backend: Backend,
    passwords: Arc<Passwords>,
) {
    let operator = Rc::new(Operator {
        backend,
        passwords,
        transactions: Default::default(),
    });

    let connected = |socket, address| {
        let (accept, operator) = (
            TlsAcceptor::from(tls.server()).accept(socket),
            operator.clone(),
        );
        async move {
            let why = match timeout(PATIENCE, accept).await {
                Ok(Ok(stream))
                    if presents_name(stream.get_ref().1.peer_certificates(), OPERATOR) =>
                {
                    let answer =
                        async |request| route(&operator, request).await.unwrap_or_else(deny);
                    return http::converse(stream, answer).await;
                }
                Ok(Ok(_)) => "the certificate is not an operator's".to_owned(),
                Ok(Err(error)) => error.to_string(),
                Err(elapsed) => elapsed.to_string(),
            };
            tracing::warn!(%address, "refused a connection to the operator API: {why}");
        }
    };
    http::accept(listener, connected).await;
}

async fn route(operator: &Rc<Operator>, request: Request<Incoming>) -> Result<Response, ApiError> {
    match (request.method(), request.uri().path()) {
        (&Method::GET, BACKUP_ROUTE) => {
            backup::stream(&operator.backend, client_version(&request)).await
        }
        (&Method::POST, EXPORT_ROUTE) => Ok(http::stream(
            export(operator.backend.clone(), read_json(request).await?).await?,
        )),
        (&Method::POST, COMMAND_ROUTE) => {
            let client = client_version(&request);
            let command: Command = read_json(request).await?;
            // In a task of its own, so that a command of several steps outlives its connection.
            let operator = operator.clone();
            let answer = actix_rt::spawn(async move { operator.run(command, client).await })
                .await
                .map_err(ApiError::bad)??;
            Ok(http::respond(StatusCode::OK, "application/json", answer))
        }
        _ => Err(ApiError(
            StatusCode::NOT_FOUND,
            format!("try POST {COMMAND_ROUTE}, POST {EXPORT_ROUTE} or GET {BACKUP_ROUTE}"),
        )),
    }
}

/// The newest format that the client is sure to read. The command of release 0.1 is known by its
/// sending no `User-Agent`.
fn client_version(request: &Request<Incoming>) -> Version {
    match request.headers().contains_key(USER_AGENT) {
        true => Version::LATEST,
        false => Version::ONE,
    }
}

async fn export(backend: Backend, export: Export) -> Result<Pieces, ApiError> {
    match export {
        Export::Zone { zone } => zone_file::start(backend, zone).await,
        Export::Escrow { zone } => export::start(backend, zone).await,
        Export::Statement {
            registrar,
            since,
            until,
        } => {
            stream::start(async move |sink| {
                statement::write(&backend, &registrar, [since, until], sink).await
            })
            .await
        }
        Export::Roids => stream::start(async move |sink| roids::write(&backend, sink).await).await,
    }
}

async fn read_json<T: serde::de::DeserializeOwned>(
    request: Request<Incoming>,
) -> Result<T, ApiError> {
    let body = timeout(
        PATIENCE,
        Limited::new(request.into_body(), MAX_BODY).collect(),
    )
    .await;
    let body = body
        .map_err(ApiError::bad)?
        .map_err(ApiError::bad)?
        .to_bytes();
    serde_json::from_slice(&body).map_err(ApiError::bad)
}

fn deny(ApiError(status, error): ApiError) -> Response {
    http::respond(
        status,
        "application/json",
        serde_json::to_vec(&Failure { error }).unwrap_or_default(),
    )
}
