//! RDAP (RFC 7480, RFC 9082): lookups by anyone.
//!
//! It has a thread of its own, at the lowest priority. A request reaches the node's thread only
//! within the rate limits, and only a few at a time, so a flood costs EPP little.

mod entity;
mod limit;
mod lookup;
mod object;

use std::cell::RefCell;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;

use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, StatusCode};
use serde_json::json;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, timeout};
use tokio_rustls::TlsAcceptor;

use self::limit::Limiter;
use self::lookup::{Failure, Lookups};
use crate::actors::gateway::Gateway;
use crate::config::Rdap;
use crate::net::http;
use crate::net::http::Response;
use crate::net::tls::node::NodeTls;

const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(5);
const CONFORMANCE: [&str; 2] = ["rdap_level_0", "redacted"];

struct Server {
    config: Rdap,
    limiter: RefCell<Limiter>,
    lookups: Lookups,
}

pub fn start(
    listener: TcpListener,
    config: Rdap,
    tls: NodeTls,
    gateway: Gateway,
) -> std::io::Result<()> {
    let listener = listener.into_std()?;
    let serve = async move || {
        let limiter =
            Limiter::new(config.rate_limit, config.total_rate_limit, Instant::now()).into();
        let server = Rc::new(Server {
            config,
            limiter,
            lookups: Lookups::new(gateway),
        });
        match TcpListener::from_std(listener) {
            Ok(listener) => {
                http::accept(listener, |socket, address| {
                    server.clone().converse(socket, address, tls.clone())
                })
                .await
            }
            Err(error) => tracing::error!(%error, "cannot serve RDAP"),
        }
    };
    std::thread::Builder::new()
        .name("rdap".to_owned())
        .spawn(move || {
            // Only Linux has a priority for each thread.
            if cfg!(target_os = "linux") {
                let _ = rustix::process::setpriority_process(None, 19);
            }
            actix_rt::System::new().block_on(serve());
        })
        .map(drop)
}

impl Server {
    async fn converse(self: Rc<Self>, socket: TcpStream, address: SocketAddr, tls: NodeTls) {
        let address = address.ip();
        if !self.limiter.borrow_mut().connect(address) {
            return;
        }
        let answer = async |request| self.answer(&request, address).await;
        match tls.rdap() {
            None => http::converse(socket, answer).await,
            Some(tls) => {
                if let Ok(Ok(stream)) =
                    timeout(HANDSHAKE_PATIENCE, TlsAcceptor::from(tls).accept(socket)).await
                {
                    http::converse(stream, answer).await;
                }
            }
        }
        self.limiter.borrow_mut().disconnect(address);
    }

    async fn answer<B>(&self, request: &Request<B>, address: IpAddr) -> Response {
        let is_allowed = self.limiter.borrow_mut().allow(address, Instant::now());
        let outcome = match *request.method() {
            _ if !is_allowed => Err(Failure(StatusCode::TOO_MANY_REQUESTS, "Slow down.")),
            Method::GET | Method::HEAD => {
                self.lookups
                    .look_up(request.uri().path(), &self.base_url(request))
                    .await
            }
            _ => Err(Failure(
                StatusCode::METHOD_NOT_ALLOWED,
                "RDAP has only GET and HEAD.",
            )),
        };
        let (status, mut body) = match outcome {
            Ok(body) => (StatusCode::OK, body),
            Err(Failure(status, why)) => (
                status,
                json!({ "errorCode": status.as_u16(), "title": status.canonical_reason(), "description": [why] }),
            ),
        };
        body["rdapConformance"] = json!(CONFORMANCE);
        metrics::counter!("rdap_requests_total", "status" => status.as_str().to_owned())
            .increment(1);

        let mut response = http::respond(status, "application/rdap+json", body.to_string());
        let extra = match status {
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Some((header::RETRY_AFTER, "1"))
            }
            StatusCode::METHOD_NOT_ALLOWED => Some((header::ALLOW, "GET, HEAD")),
            _ => None,
        };
        let headers = [
            (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        ];
        response.headers_mut().extend(
            headers
                .into_iter()
                .chain(extra)
                .map(|(name, value)| (name, HeaderValue::from_static(value))),
        );
        response
    }

    fn base_url<B>(&self, request: &Request<B>) -> String {
        if let Some(url) = &self.config.base_url {
            return url.trim_end_matches('/').to_owned();
        }
        let host = request
            .headers()
            .get(header::HOST)
            .and_then(|host| host.to_str().ok());
        let host = host.filter(|host| {
            host.len() <= 260
                && host
                    .bytes()
                    .all(|b| b.is_ascii_alphanumeric() || b".-:[]".contains(&b))
        });
        let scheme = if self.config.cert.is_some() {
            "https"
        } else {
            "http"
        };
        format!(
            "{scheme}://{}",
            host.map_or(self.config.listen.to_string(), str::to_owned)
        )
    }
}
