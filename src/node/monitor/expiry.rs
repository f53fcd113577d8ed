//! Measures what runs out: certificates, and the Trademark Clearinghouse's lists.

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::types::time::Moment;

use super::exposition::Exposition;
use crate::net::tls::node::NodeTls;
use crate::tmch;

pub fn measure(out: &mut Exposition, tls: &NodeTls, catalog: &Catalog, now: Moment) {
    out.gauge(
        "tls_certificate_expiry_timestamp_seconds",
        "When the first certificate of a chain that is in use expires.",
    )
    .by("certificate", tls.expiries());
    out.gauge(
        "tls_last_reload_successful",
        "0 if the certificate files are unusable, so that older ones are still in use.",
    )
    .is(u8::from(tls.is_current()));
    out.gauge(
        "tls_registrar_certificate_expiry_timestamp_seconds",
        "When the first expires of the registrar's certificates that this node has been shown.",
    )
    .by("registrar", tls.registrars_expiries(catalog));

    let stale = tmch::staleness(catalog, now).into_iter();
    out.gauge(
        "tmch_list_stale",
        "1 if this list of the Trademark Clearinghouse is due to be imported again.",
    )
    .by("list", stale.map(|(list, is)| (list, u8::from(is))));
    // Prometheus compares it with real time, which a sandbox's clock is ahead of.
    let real = |at: Moment| at.0.saturating_sub(catalog.settings.clock_offset) / 1000;
    let expiries = tmch::expiries(catalog).into_iter();
    out.gauge(
        "tmch_list_expiry_timestamp_seconds",
        "When this list of the Trademark Clearinghouse goes stale.",
    )
    .by(
        "list",
        expiries.filter_map(|(list, at)| Some((list, real(at?)))),
    );
}
