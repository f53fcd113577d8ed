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
use super::dispatch::Dispatcher;
use super::gateway::Gateway;
use super::session_counts::SessionCounts;
use crate::config::catalog::SharedCatalog;
use crate::config::{Config, Limits, LoggedCommands, Network};
use crate::net::password::Passwords;
use crate::net::tls::node::NodeTls;

/// What a node's sessions share, across threads.
pub struct Sessions {
    server_name: String,
    limits: Limits,
    trusted_proxies: Vec<Network>,
    logged: LoggedCommands,
    tls: NodeTls,
    gateway: Gateway,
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
            gateway: Gateway::open(dispatcher.clone()),
            catalog: dispatcher.catalog.clone(),
            session_counts,
            passwords,
            admission: Admission::default(),
            traffic: Traffic::default(),
            origin: dispatcher.run_name(),
            responses: AtomicU64::new(1),
        }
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
