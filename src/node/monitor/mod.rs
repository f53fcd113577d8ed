//! The monitoring port: metrics, health, readiness and the status page. It only reads, it asks
//! for no credentials, and so it shows nothing of any registrant.
//!
//! Events are counted where they happen, and `events` describes them. States are measured afresh
//! for each scrape, so that none outlives the shard, peer or zone that it was of.

pub mod events;
mod expiry;
mod exports;
mod exposition;
mod machine;
mod overview;
mod page;
mod readiness;
mod registry;
mod store;
mod vitals;

use std::rc::Rc;

use eppcluster_store::Impediment;
use hyper::header::{ALLOW, CACHE_CONTROL, HeaderValue, X_CONTENT_TYPE_OPTIONS};
use hyper::{Method, StatusCode};
use tokio::net::TcpListener;
use tokio::task::spawn_blocking;

pub use self::events::Events;
use self::exposition::Exposition;
use self::machine::Machine;
use self::overview::Overviews;
use crate::actors::dispatch::Dispatcher;
use crate::actors::{self, RegistryService};
use crate::backend::export_times::LastExports;
use crate::config::{Config, Publish};
use crate::net::http;
use crate::net::http::Response;
use crate::net::tls::node::NodeTls;

pub struct Monitor {
    events: Events,
    dispatcher: Dispatcher,
    service: Rc<RegistryService>,
    tls: NodeTls,
    last_exports: LastExports,
    publish: Vec<Publish>,
    machine: Machine,
    overviews: Overviews,
}

impl Monitor {
    pub fn new(
        config: &Config,
        events: Events,
        dispatcher: &Dispatcher,
        service: &Rc<RegistryService>,
        tls: &NodeTls,
        last_exports: &LastExports,
    ) -> Self {
        Self {
            events,
            dispatcher: dispatcher.clone(),
            service: service.clone(),
            tls: tls.clone(),
            last_exports: last_exports.clone(),
            publish: config.publish.clone(),
            machine: Machine::new(config),
            overviews: Overviews::default(),
        }
    }

    /// Run this on the main thread: `/healthz` shows that it answers, and that it sees the others run.
    pub async fn serve(self, listener: TcpListener) {
        let monitor = Rc::new(self);
        actix_rt::spawn(monitor.events.clone().keep_up());
        vitals::offer(&monitor);
        let connected = |socket, _| {
            let monitor = monitor.clone();
            http::converse(socket, async move |request| {
                let mut response = monitor.answer(request.method(), request.uri().path()).await;
                let headers = response.headers_mut();
                headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
                headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
                response
            })
        };
        http::accept(listener, connected).await;
    }

    async fn answer(&self, method: &Method, path: &str) -> Response {
        if method != Method::GET && method != Method::HEAD {
            let mut refusal =
                http::text(StatusCode::METHOD_NOT_ALLOWED, "this port is read-only\n");
            let allowed = HeaderValue::from_static("GET, HEAD");
            refusal.headers_mut().insert(ALLOW, allowed);
            return refusal;
        }
        match path {
            "/metrics" => http::respond(StatusCode::OK, exposition::TYPE, self.scrape().await),
            "/healthz" => match self.dispatcher.node.impediment() {
                Some(why @ Impediment::StalledThread) => {
                    http::text(StatusCode::SERVICE_UNAVAILABLE, format!("{why}\n"))
                }
                _ => http::text(StatusCode::OK, "ok\n"),
            },
            "/readyz" => match readiness::obstacle(&self.dispatcher) {
                None => http::text(StatusCode::OK, "ready\n"),
                Some(why) => http::text(StatusCode::SERVICE_UNAVAILABLE, why),
            },
            "/status.json" => self.overviews.latest(&self.dispatcher).await,
            _ => page::file(path).unwrap_or_else(|| {
                http::text(
                    StatusCode::NOT_FOUND,
                    "try /, /metrics, /healthz or /readyz\n",
                )
            }),
        }
    }

    async fn scrape(&self) -> String {
        let (events, machine) = (self.events.clone(), self.machine.clone());
        // What needs no part of the node stays off its thread.
        let begun = spawn_blocking(move || {
            let mut out = Exposition::after(events.render());
            machine.measure(&mut out);
            out
        });
        let mut out = begun.await.unwrap_or_default();
        let report = self.dispatcher.node.report().await;
        let workloads = actors::workloads(&self.dispatcher.node).await;
        let catalog = self.dispatcher.catalog.get().unwrap_or_default();
        store::measure(&mut out, &self.dispatcher, &report);
        registry::measure(&mut out, &self.service.registry, &catalog, &report);
        registry::measure_workloads(&mut out, &workloads);
        expiry::measure(&mut out, &self.tls, &catalog, self.dispatcher.catalog.now());
        exports::measure(
            &mut out,
            &self.last_exports.times(),
            &self.publish,
            &catalog,
        );
        out.into_text()
    }
}
