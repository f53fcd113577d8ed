//! From a request's path (RFC 9082 section 3.1) to the object that it names.

use std::time::Duration;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::refusal::Reason;
use futures_util::future::try_join_all;
use hyper::StatusCode;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout_at};

use super::object::{self, Page};
use crate::actors::gateway::Gateway;

const AT_ONCE: usize = 4;
const PATIENCE: Duration = Duration::from_secs(5);

pub struct Failure(pub StatusCode, pub &'static str);

const UNAVAILABLE: Failure = Failure(
    StatusCode::SERVICE_UNAVAILABLE,
    "The registry cannot answer now.",
);
const UNKNOWN: Failure = Failure(StatusCode::NOT_FOUND, "The registry has no such object.");
const MALFORMED: Failure = Failure(
    StatusCode::BAD_REQUEST,
    "Try /domain/NAME, /nameserver/NAME, /entity/HANDLE or /help.",
);

pub struct Lookups {
    gateway: Gateway,
    turns: Semaphore,
}

impl Lookups {
    pub fn new(gateway: Gateway) -> Self {
        Self {
            gateway,
            turns: Semaphore::new(AT_ONCE),
        }
    }

    pub async fn look_up(&self, path: &str, base: &str) -> Result<Value, Failure> {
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
            now: self.gateway.now(),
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
