//! RDAP (RFC 7480, RFC 9082): lookups by anyone.
//!
//! It has a thread of its own, at the lowest priority. A request reaches the node's thread only
//! within the rate limits, and only a few at a time, so a flood costs EPP little.

mod entity;
mod limit;
mod object;

use std::cell::RefCell;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;

use futures_util::future::try_join_all;
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, StatusCode};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_rustls::TlsAcceptor;

use self::limit::Limiter;
use self::object::Page;
use crate::actors::Gateway;
use crate::config::Rdap;
use crate::http::{self, Response};
use crate::registry::catalog::Catalog;
use crate::registry::id::ObjectName;
use crate::registry::object::ObjectInfo;
use crate::registry::refusal::Reason;
use crate::tls::NodeTls;

const AT_ONCE: usize = 4;
const PATIENCE: Duration = Duration::from_secs(5);
const CONFORMANCE: [&str; 2] = ["rdap_level_0", "redacted"];

struct Server {
    config: Rdap,
    gateway: Gateway,
    limiter: RefCell<Limiter>,
    turns: Semaphore,
}

struct Failure(StatusCode, &'static str);

const UNAVAILABLE: Failure = Failure(
    StatusCode::SERVICE_UNAVAILABLE,
    "The registry cannot answer now.",
);
const UNKNOWN: Failure = Failure(StatusCode::NOT_FOUND, "The registry has no such object.");
const MALFORMED: Failure = Failure(
    StatusCode::BAD_REQUEST,
    "Try /domain/NAME, /nameserver/NAME, /entity/HANDLE or /help.",
);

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
            gateway,
            limiter,
            turns: Semaphore::new(AT_ONCE),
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
                    timeout(PATIENCE, TlsAcceptor::from(tls).accept(socket)).await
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
                self.look_up(request.uri().path(), &self.base_url(request))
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

    async fn look_up(&self, path: &str, base: &str) -> Result<Value, Failure> {
        let path = path.trim_start_matches('/');
        let (kind, key) = path.split_once('/').unwrap_or((path, ""));
        let key = percent_decode_str(key)
            .decode_utf8()
            .map_err(|_| MALFORMED)?;
        let ascii =
            || idna::domain_to_ascii(key.strip_suffix('.').unwrap_or(&key)).map_err(|_| MALFORMED);
        let object = match kind {
            "help" => return Ok(object::help()),
            "domain" => ObjectName::Domain(ascii()?.parse().map_err(|_| MALFORMED)?),
            "nameserver" => ObjectName::Host(ascii()?.parse().map_err(|_| MALFORMED)?),
            "entity" => ObjectName::Contact(
                key.parse()
                    .map_err(|_| if key.is_empty() { MALFORMED } else { UNKNOWN })?,
            ),
            "ip" | "autnum" | "domains" | "nameservers" | "entities" => {
                return Err(Failure(
                    StatusCode::NOT_IMPLEMENTED,
                    "This registry has no numbers, and no searches.",
                ));
            }
            _ => return Err(MALFORMED),
        };
        let deadline = Instant::now() + PATIENCE;
        let _turn = timeout_at(deadline, self.turns.acquire())
            .await
            .map_err(|_| UNAVAILABLE)?;
        let catalog = self
            .gateway
            .catalog(deadline)
            .await
            .map_err(|_| UNAVAILABLE)?;
        self.describe(object, &catalog, base, deadline).await
    }

    async fn describe(
        &self,
        object: ObjectName,
        catalog: &Catalog,
        base: &str,
        deadline: Instant,
    ) -> Result<Value, Failure> {
        let find = async |object| match self.gateway.inspect(object, deadline).await {
            Err(refusal) if refusal.reason == Reason::NotFound => Ok(None),
            found => found.map(Some).map_err(|_| UNAVAILABLE),
        };
        let page = Page {
            base,
            catalog,
            now: catalog.clock(jiff::Timestamp::now().as_millisecond()),
        };
        // A registrar comes first, so that no contact can pass for one.
        let id = object
            .as_str()
            .parse()
            .ok()
            .filter(|_| matches!(object, ObjectName::Contact(_)));
        if let Some(id) = id.filter(|id| catalog.registrars.contains_key(id)) {
            return Ok(page.registrar(&id));
        }
        Ok(match find(object).await?.ok_or(UNKNOWN)? {
            ObjectInfo::Host(host) => page.name_server(&host),
            ObjectInfo::Contact(contact) => page.entity(&contact),
            ObjectInfo::Domain(domain) => {
                let ids = domain
                    .registrant
                    .iter()
                    .chain(domain.contacts.iter().map(|contact| &contact.id));
                let ids: std::collections::BTreeSet<_> =
                    ids.cloned().map(ObjectName::Contact).collect();
                let found = try_join_all(ids.into_iter().map(find)).await?;
                let contacts = found.iter().filter_map(|info| match info {
                    Some(ObjectInfo::Contact(contact)) => Some(&**contact),
                    _ => None,
                });
                page.domain(&domain, contacts)
            }
        })
    }
}
