//! The EPP port (RFC 5734): a listener, and an actor for each connection.

mod actor;
mod admission;
pub mod command_log;
mod conversation;
mod handshake;
mod listener;
mod login;
mod proxy;
mod traffic;

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use eppcluster_registry::types::id::ServerTransactionId;

use self::admission::Admission;
pub use self::listener::listen;
use self::traffic::Traffic;
use super::dispatch::Caller;
use super::dispatch::Dispatcher;
use super::session_counts::SessionCounts;
use crate::config::catalog::SharedCatalog;
use crate::config::{Config, Limits, LoggedCommands, Network};
use crate::net::password::Passwords;
use crate::net::tls::node::NodeTls;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::reply::ExtendedReply;
use eppcluster_registry::types::refusal::Refusal;
use tokio::time::Instant;

/// What a node's sessions share, across threads.
pub struct Sessions {
    server_name: String,
    limits: Limits,
    trusted_proxies: Vec<Network>,
    logged: LoggedCommands,
    tls: NodeTls,
    in_flight: metrics::Gauge,
    catalog: SharedCatalog,
    session_counts: SessionCounts,
    passwords: Arc<Passwords>,
    admission: Admission,
    traffic: Traffic,
    /// Names this run of this node in this cluster.
    origin: String,
    responses: AtomicU64,
}

impl Sessions {
    pub fn new(
        config: &Config,
        tls: NodeTls,
        dispatcher: &Dispatcher,
        session_counts: SessionCounts,
        passwords: Arc<Passwords>,
    ) -> Self {
        Self {
            server_name: config
                .epp
                .server_name
                .clone()
                .unwrap_or_else(|| "eppcluster".to_owned()),
            limits: config.limits.clone(),
            trusted_proxies: config.epp.trusted_proxies.clone(),
            logged: config.log.commands(),
            tls,
            in_flight: metrics::gauge!("epp_commands_in_flight"),
            catalog: dispatcher.catalog.clone(),
            session_counts,
            passwords,
            admission: Admission::default(),
            traffic: Traffic::default(),
            origin: dispatcher.run_name(),
            responses: AtomicU64::new(1),
        }
    }

    async fn run(
        &self,
        dispatcher: &Dispatcher,
        caller: &Caller,
        job: &Job,
        deadline: Instant,
    ) -> Result<ExtendedReply, Refusal> {
        self.in_flight.increment(1);
        let outcome = dispatcher.run_for(Some(caller), job, deadline).await;
        self.in_flight.decrement(1);
        outcome
    }

    fn is_trusted_proxy(&self, address: IpAddr) -> bool {
        self.trusted_proxies
            .iter()
            .any(|network| network.0.contains(&address))
    }

    fn next_transaction(&self) -> ServerTransactionId {
        ServerTransactionId::new(&self.origin, self.responses.fetch_add(1, Ordering::Relaxed))
    }
}
