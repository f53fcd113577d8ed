//! The criterion benchmarks, which `benches/paths.rs` runs: parsing, rendering and the commit path.
//! They are here so that what they measure need not be public.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use criterion::{Criterion, Throughput};
use eppcluster_epp::envelope::response::Audience;
use eppcluster_epp::message::request::Request;
use eppcluster_epp::message::response::Response;
use eppcluster_epp::service;
use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::id::{ServerTransactionId, Transaction};
use eppcluster_registry::types::seal::DataKey;
use eppcluster_store::Transport;
use futures_util::future::try_join_all;
use tokio::time::Instant;

use crate::actors::Registry;
use crate::actors::dispatch::Dispatcher;
use crate::config::Config;
use crate::deploy::sandbox::{Plan, Sandbox};
use crate::net::tls::node::NodeTls;
use crate::node;

const CONTACT: &str = "<id>holder</id><postalInfo type='int'><name>Mira Holt</name><addr><city>Tromso</city>\
    <cc>NO</cc></addr></postalInfo><email>mira@example.net</email><authInfo><pw>Open-sesame-42</pw></authInfo>";
const DOMAIN: &str = "<period unit='y'>1</period><ns><hostObj>ns1.example.net</hostObj>\
    <hostObj>ns2.example.net</hostObj></ns><registrant>holder</registrant><contact type='admin'>holder</contact>\
    <contact type='tech'>holder</contact><authInfo><pw>Open-sesame-42</pw></authInfo>";

fn frame(verb: &str, kind: &str, content: &str) -> String {
    format!(
        "<?xml version='1.0' encoding='UTF-8'?><epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command><{verb}>\
         <{verb} xmlns='urn:ietf:params:xml:ns:{kind}-1.0'>{content}</{verb}></{verb}>\
         <clTRID>benchmark</clTRID></command></epp>"
    )
}

fn on_domain(verb: &str, number: u64) -> String {
    let rest = if verb == "create" { DOMAIN } else { "" };
    let label = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    frame(
        verb,
        "domain",
        &format!("<name>d{label:x}.example</name>{rest}"),
    )
}

/// A cluster of one, with its real log and state, and no ports.
fn lone_node(folder: &std::path::Path) -> Result<Dispatcher> {
    let sandbox = Sandbox::create(
        folder,
        Plan {
            nodes: 1,
            ..Plan::default()
        },
    )?;
    let config = Config::load(&sandbox.nodes.first().context("no node was made")?.config)?;
    let registry = Registry::new(DataKey::new(b"benchmark"), config.actors.memory_bytes());
    let tls = NodeTls::load(&config, registry.catalog.clone())?;
    let transport = Transport::new(
        Arc::new(tls.clone()),
        config.peer.advertise.clone(),
        config.detours(),
    );
    let node =
        node::threads::open(&config, &transport, &tls)?.start(&registry, registry.service())?;
    Ok(Dispatcher {
        node,
        catalog: registry.catalog.clone(),
    })
}

async fn run(node: &Dispatcher, frame: String) -> Result<Reply> {
    let parsed =
        eppcluster_epp::envelope::request::parse(frame.as_bytes(), &ClusterPolicy::default());
    let Ok(Request::Command(command)) = parsed.request else {
        bail!("{frame} is no command");
    };
    let transaction = Transaction {
        client: parsed.client_id,
        server: ServerTransactionId::new("benchmark", 1),
    };
    let job = Job::Command {
        by: "reg-a".parse()?,
        transaction,
        command,
    };
    let outcome = node
        .run(&job, Instant::now() + Duration::from_secs(30))
        .await;
    outcome.map_err(|refusal| anyhow!("{frame} was refused: {refusal}"))
}

fn render(criterion: &mut Criterion, verb: &str, outcome: &Outcome) {
    let (policy, server_id) = (
        ClusterPolicy::default(),
        ServerTransactionId::new("benchmark", 1),
    );
    let services = service::all().map(|(service, _)| service).collect();
    let audience = Audience {
        services: &services,
        policy: &policy,
        contact_dialect: Dialect::Rfc,
    };
    let response = Response {
        fees: None,
        outcome,
        events: &[],
        client_id: None,
        server_id: &server_id,
        launch_dialect: Dialect::Rfc,
    };
    criterion.bench_function(&format!("render/{verb}"), |bencher| {
        bencher.iter(|| black_box(&response).frame(audience))
    });
}

/// Runs them all, as the process's arguments say.
pub fn run_all() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    let (folder, system) = (tempfile::tempdir()?, actix_rt::System::new());
    let node = system.block_on(async { lone_node(folder.path()) })?;
    system.block_on(try_join_all([
        run(&node, frame("create", "contact", CONTACT)),
        run(
            &node,
            frame("create", "host", "<name>ns1.example.net</name>"),
        ),
        run(
            &node,
            frame("create", "host", "<name>ns2.example.net</name>"),
        ),
    ]))?;

    let policy = ClusterPolicy::default();
    for verb in ["create", "check", "info"] {
        let frame = on_domain(verb, 0);
        criterion.bench_function(&format!("parse/{verb}"), |bencher| {
            bencher.iter(|| {
                eppcluster_epp::envelope::request::parse(black_box(frame.as_bytes()), &policy)
            })
        });
        render(
            &mut criterion,
            verb,
            &Ok(system.block_on(run(&node, frame))?),
        );
    }

    // From a create's frame to its reply, with the sync. Those that come together share one.
    let (mut group, mut numbers, mut failure) = (criterion.benchmark_group("commit"), 1.., None);
    for together in [1, 64] {
        group.throughput(Throughput::Elements(together as u64));
        group.bench_function(format!("{together} at once"), |bencher| {
            bencher.iter(|| {
                let creates = numbers
                    .by_ref()
                    .take(together)
                    .map(|number| run(&node, on_domain("create", number)));
                failure = system
                    .block_on(try_join_all(creates))
                    .err()
                    .or(failure.take());
            })
        });
    }
    group.finish();
    criterion.final_summary();
    system.block_on(node.node.close());
    failure.map_or(Ok(()), Err)
}
