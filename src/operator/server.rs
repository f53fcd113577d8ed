//! The operator port: who may connect, and the routes.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_store::{PeerTls, presents_name};
use http_body_util::{BodyExt, Limited};
use hyper::body::Incoming;
use hyper::{Method, Request, StatusCode};
use tokio::net::TcpListener;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::api::{BACKUP_ROUTE, COMMAND_ROUTE, Command, EXPORT_ROUTE, Failure};
use super::commands::Operator;
use super::denial::Denial;
use super::{Exported, backup, export, publisher};
use crate::actors::Dispatcher;
use crate::config::Publish;
use crate::http::{self, Response};
use crate::password::Passwords;
use crate::tls::{NodeTls, OPERATOR};

const MAX_BODY: usize = 1 << 20;
/// For the handshake, and for a request's body.
const PATIENCE: Duration = Duration::from_secs(10);

pub async fn serve(
    listener: TcpListener,
    tls: NodeTls,
    dispatcher: Dispatcher,
    passwords: Arc<Passwords>,
    command_deadline: Duration,
    publish: Vec<Publish>,
    exported: Exported,
) {
    let operator = Rc::new(Operator {
        dispatcher,
        passwords,
        transactions: Default::default(),
        command_deadline,
        exported,
    });
    publish
        .into_iter()
        .for_each(|job| drop(actix_rt::spawn(publisher::run(operator.clone(), job))));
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

async fn route(operator: &Rc<Operator>, request: Request<Incoming>) -> Result<Response, Denial> {
    match (request.method(), request.uri().path()) {
        (&Method::GET, BACKUP_ROUTE) => backup::stream(operator).await,
        (&Method::POST, EXPORT_ROUTE) => Ok(http::stream(
            export::start(operator.clone(), read_json(request).await?).await?,
        )),
        (&Method::POST, COMMAND_ROUTE) => {
            let command: Command = read_json(request).await?;
            // In a task of its own, so that a command of several steps outlives its connection.
            let operator = operator.clone();
            let answer = actix_rt::spawn(async move { operator.run(command).await })
                .await
                .map_err(Denial::bad)??;
            Ok(http::respond(StatusCode::OK, "application/json", answer))
        }
        _ => Err(Denial(
            StatusCode::NOT_FOUND,
            format!("try POST {COMMAND_ROUTE}, POST {EXPORT_ROUTE} or GET {BACKUP_ROUTE}"),
        )),
    }
}

async fn read_json<T: serde::de::DeserializeOwned>(
    request: Request<Incoming>,
) -> Result<T, Denial> {
    let body = timeout(
        PATIENCE,
        Limited::new(request.into_body(), MAX_BODY).collect(),
    )
    .await;
    let body = body.map_err(Denial::bad)?.map_err(Denial::bad)?.to_bytes();
    serde_json::from_slice(&body).map_err(Denial::bad)
}

fn deny(Denial(status, error): Denial) -> Response {
    http::respond(
        status,
        "application/json",
        serde_json::to_vec(&Failure { error }).unwrap_or_default(),
    )
}
