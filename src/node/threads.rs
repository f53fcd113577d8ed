//! Opens a node's data folder, and starts the node on its threads. Each is an actix arbiter.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::rc::Rc;
use std::sync::Arc;

use actix_rt::Arbiter;
use anyhow::{Context, Result};
use eppcluster_store::{
    DiskOptions, Env, Node, NodeOptions, NodeThread, Storage, ThreadId, Transport,
};

use super::seed;
use crate::actors::{Registry, RegistryService};
use crate::config::Config;
use crate::net::tls::node::NodeTls;

const RESTARTED: &str = "EPPCLUSTER_RESTARTED";

/// A node that has yet to run.
pub struct Opened {
    threads: Vec<NodeThread>,
    storage: Storage,
    transport: Arc<Transport>,
}

pub fn open(config: &Config, transport: &Arc<Transport>, tls: &NodeTls) -> Result<Opened> {
    let (identity, storage) = ((config.cluster, config.node), &config.storage);
    let disk = DiskOptions {
        cache_mib: storage.cache_mib.into(),
        min_free_mib: storage.min_free_mib.into(),
    };
    let options = NodeOptions {
        snapshot_after_bytes: u64::from(storage.snapshot_after_kib) << 10,
        not_before: tls.not_before(),
        shard_threads: config.actors.threads(),
        other_threads: config.epp.threads.unwrap_or(0),
        ..NodeOptions::default()
    };
    let storage =
        restarting_on_panic(|| Storage::open(&config.data, identity, disk, options.shard_threads))?;
    let env = Env::new(&storage, ThreadId::MAIN, Rc::new(transport.clone()));
    let threads = Node::open(&env, identity, options, || seed::open(config))?;
    seed::mark_used(config);
    Ok(Opened {
        threads,
        storage,
        transport: transport.clone(),
    })
}

impl Opened {
    /// The caller's thread becomes the main one, with `service`.
    pub fn start(self, registry: &Registry, service: Rc<RegistryService>) -> Result<Rc<Node>> {
        let Self {
            threads,
            storage,
            transport,
        } = self;
        let start = move |thread: NodeThread, service: Rc<RegistryService>| {
            let env = Env::new(&storage, thread.id(), Rc::new(transport));
            thread.start(env, service)
        };
        let mut threads = threads.into_iter();
        let main = threads.next().context("a node needs a thread")?;
        for thread in threads {
            let (start, registry) = (start.clone(), registry.clone());
            Arbiter::new().spawn_fn(move || drop(start(thread, registry.service())));
        }
        Ok(start(main, service))
    }
}

/// Sessions share the shards' threads, unless they have their own.
pub fn of_sessions(config: &Config) -> Vec<ThreadId> {
    let shards = config.actors.threads();
    let threads = match config.epp.threads {
        None | Some(0) => 0..shards,
        Some(own) => shards..shards.saturating_add(own),
    };
    threads.map(ThreadId).collect()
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
