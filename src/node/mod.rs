//! `serve`: puts a node together, runs it, and stops it cleanly.

mod log;
mod monitor;
mod seed;

use std::io;
use std::net::SocketAddr;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use eppcluster_registry::types::seal::DataKey;
use eppcluster_store::{DiskOptions, Env, Node, NodeOptions, Transport};
use tokio::net::{TcpListener, TcpSocket};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use self::log::Logging;
use self::monitor::Monitor;
use self::monitor::events::Events;
use crate::actors::dispatch::Dispatcher;
use crate::actors::gateway::Gateway;
use crate::actors::session::Sessions;
use crate::actors::{RegistryService, session};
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
const RESTARTED: &str = "EPPCLUSTER_RESTARTED";
/// Time for the last answers to other nodes to be sent.
const LAST_WORDS: Duration = Duration::from_millis(100);

pub async fn serve(config: Config) -> Result<()> {
    let events = Events::install()?;
    let _logging = Logging::start(&config.log)?;
    let stop = stop_requested()?;
    let data_key = data_key::read(&config.data_key).context("data_key")?;
    let registry = Rc::new(RegistryService::new(DataKey::new(
        data_key.expose().as_bytes(),
    )));
    let tls = NodeTls::load(&config, registry.catalog.clone())?;
    let transport = Transport::new(
        Rc::new(tls.clone()),
        config.peer.advertise.clone(),
        config.detours(),
    );
    let node = open_node(&config, &transport, &tls)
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
    transport.start(&node, peers);
    node.start(registry.clone());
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
    let monitor = Monitor::new(&config, events, &dispatcher, &registry, &tls, &last_exports);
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
    let sessions = session::listen(epp, sessions, session_threads(&config), async {
        _ = finishing.await
    });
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

pub fn open_node(config: &Config, transport: &Rc<Transport>, tls: &NodeTls) -> Result<Rc<Node>> {
    let (identity, storage) = ((config.cluster, config.node), &config.storage);
    let disk = DiskOptions {
        cache_mib: storage.cache_mib.into(),
        min_free_mib: storage.min_free_mib.into(),
    };
    let options = NodeOptions {
        snapshot_after_bytes: u64::from(storage.snapshot_after_kib) << 10,
        not_before: tls.not_before(),
        ..NodeOptions::default()
    };
    let env = restarting_on_panic(|| Env::open(&config.data, identity, disk, transport.clone()))?;
    let node = Node::open(env, identity, options, || seed::open(config))?;
    seed::mark_used(config);
    Ok(node)
}

/// sled can panic on a damaged file, which a release build cannot catch. By then `state/` is
/// marked to be rebuilt, so the process starts itself again, once.
fn restarting_on_panic<T>(open: impl FnOnce() -> T) -> T {
    if std::env::var_os(RESTARTED).is_some() {
        return open();
    }
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(|panic| {
        // Only an error is sure to be written before the process is replaced.
        tracing::error!("starting again, as the data folder could not be read: {panic}");
        let error = match std::env::current_exe() {
            Ok(program) => Command::new(program)
                .args(std::env::args_os().skip(1))
                .env(RESTARTED, "1")
                .exec(),
            Err(error) => error,
        };
        tracing::error!(%error, "cannot start again; the next start rebuilds state/");
    }));
    let opened = open();
    std::panic::set_hook(usual);
    opened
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

/// On a small machine, waking another thread costs more than the work it would take over.
fn session_threads(config: &Config) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    config
        .epp
        .threads
        .map_or((cores.saturating_sub(2) / 2).min(16), usize::from)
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
