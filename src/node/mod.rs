//! `serve`: puts a node together, runs it, and stops it cleanly.

mod log;
mod monitor;
mod seed;
pub mod threads;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use eppcluster_registry::types::seal::DataKey;
use eppcluster_store::Transport;
use tokio::net::{TcpListener, TcpSocket};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use self::log::Logging;
use self::monitor::Monitor;
use self::monitor::events::Events;
use crate::actors::dispatch::Dispatcher;
use crate::actors::gateway::Gateway;
use crate::actors::session::Sessions;
use crate::actors::{Registry, session};
use crate::backend::Backend;
use crate::backend::export_times::LastExports;
use crate::config::{Config, data_key};
use crate::net::password::Passwords;
use crate::net::tls::node::NodeTls;
use crate::operator;
use crate::publish::dns::publisher;
use crate::publish::rdap;

/// Set by a parent that holds the node's standard input, so that the node stops with it.
pub const STOP_WITH_STDIN: &str = "EPPCLUSTER_STOP_WITH_STDIN";
/// Time for the last answers to other nodes to be sent.
const LAST_WORDS: Duration = Duration::from_millis(100);

pub async fn serve(config: Config) -> Result<()> {
    let events = Events::install()?;
    let _logging = Logging::start(&config.log)?;
    let stop = stop_requested()?;
    let data_key = data_key::read(&config.data_key).context("data_key")?;
    let registry = Registry::new(
        DataKey::new(data_key.expose().as_bytes()),
        config.actors.memory_bytes(),
    );
    let tls = NodeTls::load(&config, registry.catalog.clone())?;
    let transport = Transport::new(
        Arc::new(tls.clone()),
        config.peer.advertise.clone(),
        config.detours(),
    );
    let opened = threads::open(&config, &transport, &tls)
        .with_context(|| format!("data folder {}", config.data.display()))?;
    let epp = bind(config.epp.listen).context("epp.listen")?;
    let peers = bind(config.peer.listen).context("peer.listen")?;
    let operators = bind(config.operator.listen).context("operator.listen")?;
    let monitors = bind(config.metrics.listen).context("metrics.listen")?;

    let public = config
        .rdap
        .as_ref()
        .map(|rdap| bind(rdap.listen))
        .transpose()
        .context("rdap.listen")?;

    tls.watch()?;
    let service = registry.service();
    let node = opened.start(&registry, service.clone())?;
    transport.start(&node, peers);
    let dispatcher = Dispatcher {
        node: node.clone(),
        catalog: registry.catalog.clone(),
    };
    let passwords = Arc::new(Passwords::default());
    let sessions = Sessions::new(
        &config,
        tls.clone(),
        &dispatcher,
        registry.session_counts.clone(),
        passwords.clone(),
    );
    let last_exports = LastExports::open(&config.data, registry.catalog.clone());
    let monitor = Monitor::new(&config, events, &dispatcher, &service, &tls, &last_exports);
    actix_rt::spawn(monitor.serve(monitors));
    if let Some((listener, rdap)) = public.zip(config.rdap.clone()) {
        rdap::start(
            listener,
            rdap,
            tls.clone(),
            Gateway::open(dispatcher.clone()),
        )?;
    }
    let backend = Backend {
        dispatcher,
        command_deadline: config.limits.command_deadline.duration(),
        last_exports,
    };
    for job in &config.publish {
        actix_rt::spawn(publisher::run(backend.clone(), job.clone()));
    }
    actix_rt::spawn(operator::serve(operators, tls, backend, passwords));
    tracing::info!(version = env!("CARGO_PKG_VERSION"), node = %config.node, cluster = %config.cluster, epp = %config.epp.listen, "started");

    let (finish, finishing) = oneshot::channel();
    let sessions = session::listen(
        epp,
        sessions,
        node.clone(),
        threads::of_sessions(&config),
        async { _ = finishing.await },
    );
    let sessions = actix_rt::spawn(sessions);
    tokio::select! {
        () = stop => tracing::info!("stopping"),
        () = node.removal() => tracing::warn!("stopping: this node was removed from the cluster"),
    }
    let _ = finish.send(());
    node.hand_over().await;
    sessions.await?;
    tokio::time::sleep(LAST_WORDS).await;
    node.close().await;
    tracing::info!("stopped");
    Ok(())
}

fn bind(address: SocketAddr) -> Result<TcpListener> {
    let listen = || {
        let socket = if address.is_ipv4() {
            TcpSocket::new_v4()
        } else {
            TcpSocket::new_v6()
        }?;
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        socket.listen(4096)
    };
    listen().with_context(|| format!("cannot listen on {address}"))
}

/// Resolves on SIGTERM or SIGINT. The signals are caught from this call on.
pub fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    // Certificates reload by themselves, so a SIGHUP that asks for that need only do no harm.
    drop(signal(SignalKind::hangup())?);
    let (orphaned, orphan) = oneshot::channel();
    if std::env::var_os(STOP_WITH_STDIN).is_some() {
        std::thread::Builder::new().spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            orphaned.send(())
        })?;
    }
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
            Ok(()) = orphan => {}
        }
    })
}
